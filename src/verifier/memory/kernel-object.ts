// Loads and stores through typed pointers: to the kernel's structs, to the program's own, and to maps.
import { fieldName } from '../../btf/special-fields.js';
import { type Finding, findingAt, type PointerMember } from '../../btf/struct-walk.js';
import { MAP_STRUCTS } from '../../spec/kernel-structs.js';
import { isGplCompatible } from '../../spec/licenses.js';
import { EACCES, EFAULT, EINVAL, EPERM } from '../../uapi/errno.js';
import { bitsText } from '../log/words.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import { type Prohibition, rulebook } from '../rulebook.js';
import {
  ALLOCATED,
  MAYBE_NULL,
  NON_OWNING,
  PERCPU,
  pointerTo,
  RCU,
  type Reg,
  type RegOf,
  type TypeTarget,
  UNKNOWN,
  UNTRUSTED,
  USER,
} from '../state/register.js';
import { objectFields } from '../state/special-fields.js';
import { findKernelStruct, kernelStruct, rejectWithoutTypes, typeName, usesOwnTypes } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { checkKernelWrite } from './kernel-writes.js';
import type { Span } from './rules.js';
import { declaredFlags, inheritedFlags } from './trust.js';

interface Reach<Pointer> {
  readonly program: Program;
  readonly pointer: Pointer;
  readonly span: Span;
}

type TypedReach = Reach<RegOf<'btf_id'>>;

const needsPrivilege = (subject: string): string =>
  `${subject} access is allowed only to CAP_PERFMON and CAP_SYS_ADMIN`;
const UNPRIVILEGED = { code: 'kernel-struct-unprivileged', errno: EPERM };

const barred = (
  when: (reach: TypedReach) => boolean,
  fault: string,
  detail?: (reach: TypedReach) => string,
): Prohibition<TypedReach> => ({
  when,
  says: (reach) =>
    `R${reach.span.register} is ptr_${typeName(reach.pointer.target)} ${fault}: off=${reach.span.off}${detail?.(reach) ?? ''}`,
});

const isKernels = ({ program, pointer }: TypedReach): boolean =>
  !pointer.has(ALLOCATED) && (pointer.target.btf !== program.request.btf || usesOwnTypes(program));

const checkTypedReach = rulebook<TypedReach>('bad-struct-access', EACCES, [
  {
    when: ({ program }) => !program.privileged && program.can.trustedPointers,
    says: ({ pointer }) => needsPrivilege(`'struct ${typeName(pointer.target)}'`),
    ...UNPRIVILEGED,
  },
  {
    when: (reach) =>
      !isGplCompatible(reach.program.request.license) && reach.program.can.trustedPointers && isKernels(reach),
    says: ({ pointer }) => `Cannot access kernel 'struct ${typeName(pointer.target)}' from non-GPL compatible program`,
    code: 'gpl-only',
    errno: EINVAL,
  },
  barred(({ span }) => span.off < 0, 'invalid negative access'),
  barred(
    ({ pointer }) => !pointer.value.isZero,
    'invalid variable offset',
    ({ pointer }) => `, var_off=${bitsText(pointer.value.bits)}`,
  ),
  barred(({ pointer }) => pointer.has(USER), 'access user memory'),
  barred(({ pointer }) => pointer.has(PERCPU), 'access percpu memory'),
  {
    when: ({ program, pointer, span }) => span.write && pointer.has(UNTRUSTED) && program.can.trustedPointers,
    says: 'only read is supported',
    code: 'read-only-struct',
  },
]);

/** A pointer that was just read from memory. */
export const loadedPointer = (walk: Walk, target: TypeTarget, flags: number): Reg =>
  pointerTo('btf_id', target, { flags, id: (flags & MAYBE_NULL) === 0 ? 0 : walk.newId() });

function find(
  { program }: Walk,
  { btf, typeId }: TypeTarget,
  { register, off, size }: Span,
  flexible: boolean,
): Finding {
  const finding = findingAt(btf, typeId, off, size, { flexible, literal: !program.can.trustedPointers });
  return finding.found === 'fault' ? reject('bad-struct-access', finding.errno, finding.message, register) : finding;
}

function loadMember(walk: Walk, struct: TypeTarget, span: Span, flagsOf: (member: PointerMember) => number): Reg {
  const { btf, typeId } = struct;
  const ownTypes = usesOwnTypes(walk.program);
  if (ownTypes && btf.kindOf(typeId) === 'fwd') rejectWithoutTypes(`the layout of struct ${typeName(struct)}`);
  const finding = find(walk, struct, span, true);
  if (finding.found !== 'pointer') return UNKNOWN;
  const { kind, id, name } = finding.target;
  // What the kernel only declares it cannot follow; what an object only declares, the kernel would know.
  if (kind === 'fwd' && !ownTypes) return UNKNOWN;
  return loadedPointer(walk, kind === 'fwd' ? kernelStruct(walk.program, name) : { btf, typeId: id }, flagsOf(finding));
}

/** The pointers in a program's own struct are plain numbers, and its special fields are the kernel's to touch. */
function accessOwnObject(walk: Walk, pointer: RegOf<'btf_id'>, span: Span): Reg {
  const { register, off, size } = span;
  if (!pointer.has(NON_OWNING | RCU) && pointer.refId === 0) {
    reject('unreferenced-object', EFAULT, 'verifier internal error: ref_obj_id for allocated object must be non-zero');
  }
  const touched = objectFields(walk.program, pointer.target)?.fields.find(
    (field) => off < field.offset + field.size && field.offset < off + size,
  );
  if (touched) reject('special-field-access', EACCES, `direct access to ${fieldName(touched)} is disallowed`, register);
  find(walk, pointer.target, span, false);
  return UNKNOWN;
}

/** Returns what a load gives. */
export function accessKernelObject(walk: Walk, pointer: RegOf<'btf_id'>, span: Span): Reg {
  checkTypedReach({ program: walk.program, pointer, span }, span.register);
  if (pointer.has(ALLOCATED)) return accessOwnObject(walk, pointer, span);
  if (!span.write) return loadMember(walk, pointer.target, span, (member) => inheritedFlags(walk, pointer, member));
  checkKernelWrite(walk.program, pointer.target, span);
  return UNKNOWN;
}

/** The pointer is the name of the map's struct. */
const checkMapReach = rulebook<Reach<string>>('bad-struct-access', EACCES, [
  {
    when: ({ program }) => !program.privileged,
    says: ({ program, pointer }) => needsPrivilege(program.can.trustedPointers ? `'struct ${pointer}'` : pointer),
    ...UNPRIVILEGED,
  },
  {
    when: ({ span }) => span.off < 0,
    says: ({ span, pointer }) => `R${span.register} is ${pointer} invalid negative access: off=${span.off}`,
  },
  {
    when: ({ span }) => span.write,
    says: ({ pointer }) => `only read from ${pointer} is supported`,
    code: 'read-only-struct',
  },
]);

/** A pointer to a map can be read as the kernel's struct for that type of map. */
export function accessMapObject(walk: Walk, pointer: RegOf<'map_ptr'>, span: Span): Reg {
  const { program } = walk;
  const struct = MAP_STRUCTS[pointer.target.map.type];
  checkMapReach({ program, pointer: struct, span }, span.register);
  // Every map's struct starts with the common one, which may be all that an object describes.
  const target = findKernelStruct(program, struct) ?? kernelStruct(program, 'bpf_map');
  return loadMember(walk, target, span, (member) => declaredFlags(program, member));
}
