// Lists and trees of a program's own objects. A collection owns its elements, and lends them while its lock is held.
import { isRoot, type RootField, type SpecialField } from '../../btf/special-fields.js';
import { isKfuncCall } from '../../isa/instruction.js';
import { EINVAL } from '../../uapi/errno.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import { ALLOCATED, NON_OWNING, pointerTo, RCU, type Reg, type RegOf } from '../state/register.js';
import { specialFieldsAt } from '../state/special-fields.js';
import { holdsStructAt, typeName } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { forgetReference } from './references.js';

const refuse = (register: number, text: string): never => reject('bad-collection', EINVAL, text, register);

function fieldAt(program: Program, register: number, reg: Reg, kind: SpecialField['kind']): SpecialField {
  if (!reg.value.isConstant) {
    refuse(register, `R${register} doesn't have constant offset. ${kind} has to be at the constant offset`);
  }
  const offset = (reg.off + reg.value.known) >>> 0;
  const field = specialFieldsAt(program, reg)?.fields.find((found) => found.kind === kind && found.offset === offset);
  return field ?? refuse(register, `${kind} not found at offset=${offset}`);
}

/** The list or tree that a register points at, whose lock must be held. */
export function collectionAt(walk: Walk, register: number, kind: RootField['kind']): RootField {
  const { program, state } = walk;
  const reg = walk.peek(register);
  const field = fieldAt(program, register, reg, kind);
  const owner = reg.kind === 'map_value' ? reg.target.map : reg.kind === 'btf_id' ? reg.target.btf : undefined;
  if (isRoot(field) && state.lock !== undefined && state.lock.owner === owner && state.lock.id === reg.id) return field;
  if (state.lock !== undefined) walk.log.line('held lock and object are not in the same allocation');
  const text = `bpf_spin_lock at off=${specialFieldsAt(program, reg)?.spinLock} must be held for ${kind}`;
  return reject('lock-not-held', EINVAL, text, register);
}

/** The register must point at the very node by which `root` links its elements. */
export function requireElementOf(program: Program, register: number, reg: RegOf<'btf_id'>, root: RootField): void {
  const node = root.kind === 'bpf_list_head' ? 'bpf_list_node' : 'bpf_rb_node';
  const { offset } = fieldAt(program, register, reg, node);
  const wanted = `${node} at offset=${root.nodeOffset} in struct ${typeName(root)}`;
  if (!holdsStructAt(program, reg.target, 0, root, { strict: true, flexible: false })) {
    const given = `offset=${offset} in struct ${typeName(reg.target)}`;
    refuse(register, `operation on ${root.kind} expects arg#1 ${wanted}, but arg is at ${given}`);
  }
  if (offset !== root.nodeOffset) refuse(register, `arg#1 offset=${offset}, but expected ${wanted}`);
}

/** A pointer to the node of one of a collection's elements. */
export const elementOf = ({ btf, typeId, nodeOffset }: RootField): Reg =>
  pointerTo('btf_id', { btf, typeId }, { flags: ALLOCATED, off: nodeOffset });

/** The same pointer without ownership. Others may hold a counted object too, so it is freed only after RCU. */
export function borrowed(program: Program, reg: Reg): Reg {
  const counted = specialFieldsAt(program, reg)?.refcount !== undefined;
  return reg.with({ flags: reg.flags | NON_OWNING | (counted ? RCU : 0), refId: 0 });
}

/** Passes a reference to a collection; the pointers that held it now only borrow. False if it is not ours to pass. */
export function handOver(walk: Walk, refId: number): boolean {
  walk.state.updateAll((reg) => (reg.refId === refId ? borrowed(walk.program, reg) : reg));
  return forgetReference(walk.frame, refId);
}

/** Whether the path is within the comparison of a tree, the one callback that a kfunc runs at once. */
export const inTreeCallback = ({ state, program }: Walk): boolean =>
  state.frames.some(
    ({ activation }) => activation.role === 'callback' && isKfuncCall(program.instructions[activation.callsite]),
  );
