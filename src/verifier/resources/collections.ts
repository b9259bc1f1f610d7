// Lists and trees of a program's own objects. A collection owns its elements, and lends them while its lock is held.
import type { RootField } from '../../btf/special-fields.js';
import { EINVAL } from '../../uapi/errno.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import { ALLOCATED, NON_OWNING, pointerTo, RCU, type Reg, type TypeTarget } from '../state/register.js';
import { specialFieldsAt } from '../state/special-fields.js';
import { holdsStructAt, typeName } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { COLLECTIONS, fieldAt } from './fields.js';
import { holdsLockOf } from './locks.js';
import { forgetReference } from './references.js';

/** The list or tree that a register points at, whose lock must be held. */
export function collectionAt(walk: Walk, register: number, kind: RootField['kind']): RootField {
  const root = fieldAt(walk, register, COLLECTIONS[kind].root);
  if (holdsLockOf(walk, register)) return root;
  if (walk.state.lock !== undefined) walk.log.line('held lock and object are not in the same allocation');
  const lock = specialFieldsAt(walk.program, walk.peek(register))?.spinLock;
  return reject('lock-not-held', EINVAL, `bpf_spin_lock at off=${lock} must be held for ${kind}`, register);
}

/** The register points into a `struct`, and must point at the very node by which `root` links its elements. */
export function requireElementOf(walk: Walk, register: number, struct: TypeTarget, root: RootField): void {
  const { kind, offset } = fieldAt(walk, register, COLLECTIONS[root.kind].node);
  const isElement = holdsStructAt(walk.program, struct, 0, root, { strict: true, flexible: false });
  if (isElement && offset === root.nodeOffset) return;
  const wanted = `${kind} at offset=${root.nodeOffset} in struct ${typeName(root)}`;
  const text = isElement
    ? `arg#1 offset=${offset}, but expected ${wanted}`
    : `operation on ${root.kind} expects arg#1 ${wanted}, but arg is at offset=${offset} in struct ${typeName(struct)}`;
  reject('bad-collection', EINVAL, text, register);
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
