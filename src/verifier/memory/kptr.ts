// Kptrs: pointers kept in a map's value or an allocated object, which programs load, store and exchange.
import { isNode, type KptrField } from '../../btf/special-fields.js';
import { BPF_MEM, modeOf } from '../../isa/instruction.js';
import { RCU_FREED_STRUCTS } from '../../spec/kernel-structs.js';
import { EACCES } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { requirePrecise } from '../precision/demand.js';
import { reject } from '../refusal.js';
import {
  ALLOCATED,
  isNull,
  MAYBE_NULL,
  NON_OWNING,
  PERCPU,
  RCU,
  type Reg,
  TRUSTED,
  UNKNOWN,
  UNTRUSTED,
} from '../state/register.js';
import { objectFields } from '../state/special-fields.js';
import { pointsToStruct, typeName, usesOwnTypes } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { loadedPointer } from './kernel-object.js';
import { type Access, requireUnmoved } from './rules.js';

/** What a plain load gives can be followed only while RCU keeps the object alive. */
function loadedFlags(walk: Walk, field: KptrField): number {
  const { kind, inKernel } = field;
  const freedAfterRcu =
    kind === 'percpu_kptr' || (kind === 'kptr' && (!inKernel || RCU_FREED_STRUCTS.has(typeName(field))));
  if (!freedAfterRcu || !walk.isRcuProtected || !walk.program.can.trustedPointers) return MAYBE_NULL | UNTRUSTED;
  const linkable = !inKernel && objectFields(walk.program, field)?.fields.some(isNode);
  return MAYBE_NULL | RCU | (kind === 'percpu_kptr' ? PERCPU : inKernel ? 0 : ALLOCATED) | (linkable ? NON_OWNING : 0);
}

/** An instruction's access to exactly one kptr. Returns what a load gives. */
export function accessKptr(walk: Walk, field: KptrField, { register, write, value }: Access): Reg {
  const refuse = (text: string): never => reject('kptr-access', EACCES, text, register);
  if (modeOf(walk.insn.code) !== BPF_MEM) refuse('kptr in map can only be accessed using BPF_MEM instruction mode');
  if (!write) return loadedPointer(walk, { btf: field.btf, typeId: field.typeId }, loadedFlags(walk, field));
  if (field.kind !== 'kptr_untrusted') refuse('store to referenced kptr disallowed');
  if (value === undefined) {
    if (walk.insn.imm !== 0) refuse(`BPF_ST imm must be 0 when storing to kptr at off=${field.offset}`);
  } else if (isNull(walk.peek(value))) {
    if (walk.program.can.allocatedObjects) requirePrecise(walk, value);
  } else {
    requireKptrValue(walk, field, value);
  }
  return UNKNOWN;
}

/** The register must hold a pointer that may be kept in `field`. */
export function requireKptrValue(walk: Walk, field: KptrField, register: number): void {
  const { program } = walk;
  const reg = walk.peek(register);
  const unreferenced = field.kind === 'kptr_untrusted';
  const refuse = (given: string): never => {
    const wanted = `ptr_${typeName(field)}${unreferenced ? ` or untrusted_ptr_${typeName(field)}` : ''}`;
    const text = `invalid kptr access, R${register} type=${kindName(reg)}${given} expected=${wanted}`;
    return reject('kptr-type', EACCES, text, register);
  };
  if (reg.kind !== 'btf_id') return refuse('');
  const isOwn = reg.has(ALLOCATED) || (reg.target.btf === program.request.btf && !usesOwnTypes(program));
  const allowed = MAYBE_NULL | (isOwn ? ALLOCATED | PERCPU : TRUSTED | RCU | (unreferenced ? UNTRUSTED : 0));
  if (reg.has(~allowed) || reg.has(PERCPU) !== (field.kind === 'percpu_kptr')) refuse('');
  requireUnmoved(reg, register, true);
  if (!pointsToStruct(program, reg, field, !unreferenced)) refuse(typeName(reg.target));
}
