// Finds the kernel's structs by name, and says whether a pointer points at a given struct.
import type { Btf } from '../../btf/btf.js';
import { walkStruct } from '../../btf/struct-walk.js';
import { ENOTSUPP } from '../../uapi/errno.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import { ALLOCATED, type RegOf, type TypeTarget } from '../state/register.js';

const NEEDS_TYPES = 'pass --kernel-btf FILE, such as /sys/kernel/btf/vmlinux of the target';

export const kernelTypes = (program: Program): Btf =>
  program.request.kernelTypes() ?? reject('no-kernel-types', ENOTSUPP, `this needs the kernel's types: ${NEEDS_TYPES}`);

export function findKernelStruct(program: Program, name: string): TypeTarget | undefined {
  const btf = program.request.kernelTypes();
  const found = btf?.find(name, 'struct');
  return btf === undefined || found === undefined ? undefined : { btf, typeId: found.id };
}

export const kernelStruct = (program: Program, name: string): TypeTarget =>
  findKernelStruct(program, name) ??
  reject('no-kernel-types', ENOTSUPP, `struct ${name} is not among the kernel's types: ${NEEDS_TYPES}`);

export const typeName = ({ btf, typeId }: TypeTarget): string => btf.nameOf(typeId);

function isSameType(program: Program, a: TypeTarget, b: TypeTarget): boolean {
  if (a.typeId !== b.typeId) return false;
  // With no kernel types, every id is one of the object's, whichever copy of them it came through.
  return a.btf.type(a.typeId) === b.btf.type(b.typeId) || program.request.kernel.types() === undefined;
}

/** Unless `strict`, a struct that starts at `offset` within `outer` will do too. */
export function holdsStructAt(
  program: Program,
  outer: TypeTarget,
  offset: number,
  wanted: TypeTarget,
  { strict, flexible }: { strict: boolean; flexible: boolean },
): boolean {
  if (offset === 0 && isSameType(program, outer, wanted)) return true;
  if (strict) return false;
  let found = false;
  walkStruct(outer.btf, outer.typeId, offset, 1, {
    flexible,
    onStructStart: ({ id }) => (found ||= isSameType(program, { btf: outer.btf, typeId: id }, wanted)),
  });
  return found;
}

export const pointsToStruct = (program: Program, reg: RegOf<'btf_id'>, wanted: TypeTarget, strict: boolean): boolean =>
  holdsStructAt(program, reg.target, reg.off, wanted, { strict, flexible: !reg.has(ALLOCATED) });
