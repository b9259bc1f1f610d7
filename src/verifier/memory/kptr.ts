// Kptrs: pointers kept in a map's value or an allocated object, which programs load, store and exchange.
import { isNode, type KptrField } from '../../btf/special-fields.js';
import { BPF_MEM, modeOf } from '../../isa/instruction.js';
import { RCU_FREED_STRUCTS } from '../../spec/kernel-structs.js';
import { EACCES } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import { rulebook } from '../rulebook.js';
import {
  ALLOCATED,
  isNull,
  MAYBE_NULL,
  NON_OWNING,
  PERCPU,
  RCU,
  type Reg,
  type RegOf,
  TRUSTED,
  UNKNOWN,
  UNTRUSTED,
} from '../state/register.js';
import { objectFields } from '../state/special-fields.js';
import { pointsToStruct, typeName, usesOwnTypes } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { loadedPointer } from './kernel-object.js';
import { type Access, requireUnmoved } from './rules.js';

interface Custody {
  /** The field holds a reference, so it changes only by an exchange, and takes no struct that merely contains its own. */
  readonly owns: boolean;
  /** The modifier that a pointer must have to be kept in it, and one more that a pointer to a kernel struct may have. */
  readonly needs: number;
  readonly tolerates: number;
  /** The modifiers of what a load gives within an RCU section; undefined where that does not keep the object alive. */
  readonly underRcu: (field: KptrField) => number | undefined;
}

const CUSTODY: Record<KptrField['kind'], Custody> = {
  kptr_untrusted: { owns: false, needs: 0, tolerates: UNTRUSTED, underRcu: () => undefined },
  percpu_kptr: { owns: true, needs: PERCPU, tolerates: 0, underRcu: () => RCU | PERCPU },
  kptr: {
    owns: true,
    needs: 0,
    tolerates: 0,
    underRcu: (field) => (!field.inKernel ? RCU | ALLOCATED : RCU_FREED_STRUCTS.has(typeName(field)) ? RCU : undefined),
  },
};

function load(walk: Walk, field: KptrField): Reg {
  const { program } = walk;
  const protection =
    walk.isRcuProtected && program.can.trustedPointers ? CUSTODY[field.kind].underRcu(field) : undefined;
  const mayBeLinked = protection !== undefined && !field.inKernel && objectFields(program, field)?.fields.some(isNode);
  const flags = MAYBE_NULL | (protection ?? UNTRUSTED) | (mayBeLinked ? NON_OWNING : 0);
  return loadedPointer(walk, { btf: field.btf, typeId: field.typeId }, flags);
}

const checkInstruction = rulebook<{ walk: Walk; field: KptrField; access: Access }>('kptr-access', EACCES, [
  {
    when: ({ walk }) => modeOf(walk.insn.code) !== BPF_MEM,
    says: 'kptr in map can only be accessed using BPF_MEM instruction mode',
  },
  {
    when: ({ access, field }) => access.write && CUSTODY[field.kind].owns,
    says: 'store to referenced kptr disallowed',
  },
  {
    when: ({ access, walk }) => access.write && access.value === undefined && walk.insn.imm !== 0,
    says: ({ field }) => `BPF_ST imm must be 0 when storing to kptr at off=${field.offset}`,
  },
]);

/** An instruction's access to exactly one kptr. Returns what a load gives. */
export function accessKptr(walk: Walk, field: KptrField, access: Access): Reg {
  const { register, write, value } = access;
  checkInstruction({ walk, field, access }, register);
  if (!write) return load(walk, field);
  if (value === undefined) return UNKNOWN;
  if (!isNull(walk.peek(value))) requireKptrValue(walk, field, value);
  else if (walk.program.can.allocatedObjects) walk.requirePrecise(value);
  return UNKNOWN;
}

function hasFittingModifiers(program: Program, pointer: RegOf<'btf_id'>, { needs, tolerates }: Custody): boolean {
  const isOwn = pointer.has(ALLOCATED) || (pointer.target.btf === program.request.btf && !usesOwnTypes(program));
  const optional = MAYBE_NULL | (isOwn ? ALLOCATED : TRUSTED | RCU | tolerates);
  return (pointer.flags & ~optional) === needs && (isOwn || needs === 0);
}

/** The register must hold a pointer that may be kept in `field`. */
export function requireKptrValue(walk: Walk, field: KptrField, register: number): void {
  const pointer = walk.peek(register);
  const custody = CUSTODY[field.kind];
  let given = '';
  if (pointer.kind === 'btf_id' && hasFittingModifiers(walk.program, pointer, custody)) {
    requireUnmoved(pointer, register, true);
    if (pointsToStruct(walk.program, pointer, field, custody.owns)) return;
    given = typeName(pointer.target);
  }
  const wanted = (custody.owns ? [''] : ['', 'untrusted_'])
    .map((prefix) => `${prefix}ptr_${typeName(field)}`)
    .join(' or ');
  reject(
    'kptr-type',
    EACCES,
    `invalid kptr access, R${register} type=${kindName(pointer)}${given} expected=${wanted}`,
    register,
  );
}
