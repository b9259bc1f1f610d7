// Loads and stores through typed pointers, and how far a pointer that was read from a struct can be trusted.
import { fieldName } from '../../btf/special-fields.js';
import { type Finding, type PointerMember, walkStruct } from '../../btf/struct-walk.js';
import { FIELD_TRUST, MAP_STRUCTS } from '../../spec/kernel-structs.js';
import { isGplCompatible } from '../../spec/licenses.js';
import { EACCES, EFAULT, EINVAL, EPERM } from '../../uapi/errno.js';
import { bitsText } from '../log/words.js';
import { reject } from '../refusal.js';
import { isTrusted } from '../state/pointers.js';
import {
  ALLOCATED,
  MAYBE_NULL,
  NON_OWNING,
  PERCPU,
  pointerTo,
  RCU,
  type Reg,
  type RegOf,
  TRUSTED,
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

const TAG_FLAGS = new Map([
  ['user', USER],
  ['percpu', PERCPU],
  ['rcu', RCU],
]);

/** A pointer that was just read from memory. */
export const loadedPointer = (walk: Walk, target: TypeTarget, flags: number): Reg =>
  pointerTo('btf_id', target, { flags, id: (flags & MAYBE_NULL) === 0 ? 0 : walk.newId() });

function requirePrivilege(walk: Walk, struct: string, register: number): void {
  if (walk.privileged) return;
  const subject = walk.program.can.trustedPointers ? `'struct ${struct}'` : struct;
  const text = `${subject} access is allowed only to CAP_PERFMON and CAP_SYS_ADMIN`;
  reject('kernel-struct-unprivileged', EPERM, text, register);
}

function find(
  { program }: Walk,
  { btf, typeId }: TypeTarget,
  { register, off, size }: Span,
  flexible: boolean,
): Finding {
  const finding = walkStruct(btf, typeId, off, size, { flexible, literal: !program.can.trustedPointers });
  return finding.found === 'fault' ? reject('bad-struct-access', finding.errno, finding.message, register) : finding;
}

function declaredFlags({ program }: Walk, { tag, inUnion }: PointerMember): number {
  const flags = (TAG_FLAGS.get(tag) ?? 0) | (inUnion ? UNTRUSTED : 0);
  return program.can.trustedPointers ? flags : flags & (USER | PERCPU);
}

/** Returns what a load gives. */
export function accessKernelObject(walk: Walk, reg: RegOf<'btf_id'>, span: Span): Reg {
  const { register, off, write } = span;
  const struct = typeName(reg.target);
  const isOwn = reg.has(ALLOCATED);
  const refuse = (fault: string): never =>
    reject('bad-struct-access', EACCES, `R${register} is ptr_${struct} ${fault}`, register);
  const { request, can } = walk.program;
  if (can.trustedPointers) requirePrivilege(walk, struct, register);
  const ofKernel = !isOwn && (reg.target.btf !== request.btf || usesOwnTypes(walk.program));
  if (ofKernel && can.trustedPointers && !isGplCompatible(request.license)) {
    reject('gpl-only', EINVAL, `Cannot access kernel 'struct ${struct}' from non-GPL compatible program`, register);
  }
  if (off < 0) refuse(`invalid negative access: off=${off}`);
  if (!reg.value.isZero) refuse(`invalid variable offset: off=${off}, var_off=${bitsText(reg.value.bits)}`);
  if (reg.has(USER)) refuse(`access user memory: off=${off}`);
  if (reg.has(PERCPU)) refuse(`access percpu memory: off=${off}`);

  if (write && reg.has(UNTRUSTED) && can.trustedPointers) {
    reject('read-only-struct', EACCES, 'only read is supported', register);
  }
  if (isOwn) return accessOwnObject(walk, reg, span);
  if (write) {
    checkKernelWrite(walk.program, reg.target, span);
    return UNKNOWN;
  }
  return loadMember(walk, reg.target, span, (member) => trustIn(walk, reg, member));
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
function accessOwnObject(walk: Walk, reg: RegOf<'btf_id'>, span: Span): Reg {
  const { register, off, size } = span;
  if (!reg.has(NON_OWNING | RCU) && reg.refId === 0) {
    reject('unreferenced-object', EFAULT, 'verifier internal error: ref_obj_id for allocated object must be non-zero');
  }
  const touched = objectFields(walk.program, reg.target)?.fields.find(
    (field) => off < field.offset + field.size && field.offset < off + size,
  );
  if (touched) reject('special-field-access', EACCES, `direct access to ${fieldName(touched)} is disallowed`, register);
  find(walk, reg.target, span, false);
  return UNKNOWN;
}

/** The flags of the pointer `member`, read through `from`. With none, it may be read through but not passed to kfuncs. */
function trustIn(walk: Walk, from: RegOf<'btf_id'>, member: PointerMember): number {
  const declared = declaredFlags(walk, member);
  if (!walk.program.can.trustedPointers) return declared | (from.flags & UNTRUSTED);
  if (from.has(UNTRUSTED)) return UNTRUSTED;
  if (!isTrusted(from) && !from.has(RCU)) return declared & ~RCU;

  const trust = FIELD_TRUST.get(`${typeName(from.target)}.${member.member}`);
  if (trust === 'trusted') return declared | TRUSTED;
  if (trust === 'trusted-or-null') return declared | TRUSTED | MAYBE_NULL;
  if (!walk.isRcuProtected || from.has(MAYBE_NULL)) return UNTRUSTED;
  if (trust === 'rcu') return declared | RCU;
  if (trust === 'rcu-or-null') return (declared & ~UNTRUSTED) | RCU | MAYBE_NULL;
  return (declared & RCU) === 0 ? declared : declared | MAYBE_NULL;
}

/** A pointer to a map can be read as the kernel's struct for that type of map. */
export function accessMapObject(walk: Walk, reg: RegOf<'map_ptr'>, span: Span): Reg {
  const { register, off, write } = span;
  const struct = MAP_STRUCTS[reg.target.map.type];
  requirePrivilege(walk, struct, register);
  if (off < 0)
    reject('bad-struct-access', EACCES, `R${register} is ${struct} invalid negative access: off=${off}`, register);
  if (write) reject('read-only-struct', EACCES, `only read from ${struct} is supported`, register);
  // Every map's struct starts with the common one, which may be all that an object describes.
  const target = findKernelStruct(walk.program, struct) ?? kernelStruct(walk.program, 'bpf_map');
  return loadMember(walk, target, span, (member) => declaredFlags(walk, member));
}
