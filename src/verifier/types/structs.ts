// Finds the kernel's structs by name, and says whether a pointer points at a given struct.
import type { Btf } from '../../btf/btf.js';
import { BtfBuilder } from '../../btf/builder.js';
import { structsStartingAt } from '../../btf/struct-walk.js';
import { isComposite } from '../../btf/types.js';
import { essentialName } from '../../core/compatibility.js';
import { startsWithStruct } from '../../spec/kernel-structs.js';
import { ENOTSUPP } from '../../uapi/errno.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';
import { ALLOCATED, pointerTo, READ_ONLY, type Reg, type RegOf, type TypeTarget } from '../state/register.js';

/** Under `--kernel-btf none` the object's types stand in. They hold only the structs whose members it uses. */
export const usesOwnTypes = (program: Program): boolean => program.request.kernel.types() === undefined;

export function rejectWithoutTypes(what: string): never {
  const remedy = "give --kernel-btf a copy of the target's /sys/kernel/btf/vmlinux";
  return reject('no-kernel-types', ENOTSUPP, `${what} is not among the kernel types at hand: ${remedy}`);
}

export const kernelTypes = (program: Program): Btf =>
  program.request.kernelTypes() ?? rejectWithoutTypes('what the program refers to');

export function findKernelStruct(program: Program, name: string): TypeTarget | undefined {
  const btf = program.request.kernelTypes();
  const found =
    btf?.find(name, 'struct') ??
    (usesOwnTypes(program) ? btf?.flavorsOf(name).find(({ kind }) => kind === 'struct') : undefined);
  return btf === undefined || found === undefined ? undefined : { btf, typeId: found.id };
}

const opaqueStructs = perProgram(() => new Map<string, TypeTarget>());

/** A struct that the object does not describe is opaque: it can be passed on, but not read. */
export function kernelStruct(program: Program, name: string): TypeTarget {
  const found = findKernelStruct(program, name) ?? opaqueStructs(program).get(name);
  if (found !== undefined) return found;
  if (!usesOwnTypes(program)) rejectWithoutTypes(`struct ${name}`);
  const builder = new BtfBuilder();
  const opaque = { typeId: builder.add({ kind: 'fwd', name, isUnion: false }), btf: builder.build() };
  opaqueStructs(program).set(name, opaque);
  return opaque;
}

/** A pointer to a variable of the kernel's: typed for a struct, else to read-only memory. Undefined if it has no size. */
export function pointerToVariable(target: TypeTarget, flags: number): Reg | undefined {
  const { btf, typeId } = target;
  if (isComposite(btf.resolve(typeId))) return pointerTo('btf_id', target, { flags });
  const size = btf.trySizeOf(typeId);
  return size === undefined ? undefined : pointerTo('mem', { size, dynptrId: 0 }, { flags: flags | READ_ONLY });
}

export const typeName = ({ btf, typeId }: TypeTarget): string => btf.nameOf(typeId);

function isSameType(program: Program, a: TypeTarget, b: TypeTarget): boolean {
  if (a.btf.type(a.typeId) === b.btf.type(b.typeId)) return true;
  const name = typeName(a);
  return usesOwnTypes(program) && name === typeName(b) && (name !== '' || a.typeId === b.typeId);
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
  if (
    offset === 0 &&
    usesOwnTypes(program) &&
    startsWithStruct(essentialName(typeName(outer)), essentialName(typeName(wanted)))
  )
    return true;
  const { btf, typeId } = outer;
  return structsStartingAt(btf, typeId, offset, { flexible }).some(({ id }) =>
    isSameType(program, { btf, typeId: id }, wanted),
  );
}

export const pointsToStruct = (program: Program, reg: RegOf<'btf_id'>, wanted: TypeTarget, strict: boolean): boolean =>
  holdsStructAt(program, reg.target, reg.off, wanted, { strict, flexible: !reg.has(ALLOCATED) });
