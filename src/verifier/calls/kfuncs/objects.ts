// Rules on kfunc arguments that are, or lie in, a map's value or an object of the program's own.
import type { RootField } from '../../../btf/special-fields.js';
import { EFAULT } from '../../../uapi/errno.js';
import { reject } from '../../refusal.js';
import { collectionAt, requireElementOf } from '../../resources/collections.js';
import { fieldAt, WORK_ITEM } from '../../resources/fields.js';
import { inTreeCallback } from '../../resources/locks.js';
import { ALLOCATED, isPlain, NON_OWNING, PERCPU, type Reg } from '../../state/register.js';
import { isOwnObject, specialFieldsAt } from '../../state/special-fields.js';
import { all, either, insist, type Rule } from '../plan.js';
import { CODE, must, type PointerParameter } from './contents.js';

export const isValue = (reg: Reg): boolean => isPlain(reg, 'map_value');

const isAllocated =
  (flags: number) =>
  (reg: Reg): boolean =>
    reg.kind === 'btf_id' && reg.flags === flags;

const referenced = insist(
  CODE,
  ({ refId }) => refId !== 0,
  () => 'allocated object must be referenced',
);
const owned = (flags: number): Rule =>
  all(must(isAllocated(flags), 'expected pointer to allocated object'), referenced);

const theObject: Rule = (call, reg) => {
  if (reg.kind === 'btf_id') call.object = reg.target;
};

/** Each kind of allocation has one kfunc that frees it. */
export function dropped({ callee }: PointerParameter): Rule {
  const by = (dropper: string, flags: number): Rule =>
    all(callee.name !== dropper && must((reg) => reg.flags !== flags, `expected for ${dropper}()`), owned(flags));
  const percpu = by('bpf_percpu_obj_drop_impl', ALLOCATED | PERCPU);
  return all(
    either((reg) => reg.has(PERCPU), percpu, by('bpf_obj_drop_impl', ALLOCATED)),
    theObject,
  );
}

export const counted = all(
  must(isOwnObject, 'is neither owning or non-owning ref'),
  ({ walk }, reg) => {
    if (!specialFieldsAt(walk.program, reg)) reject(CODE, EFAULT, "verifier internal error: Couldn't find btf_record");
  },
  must(
    (reg, { walk }) => specialFieldsAt(walk.program, reg)?.refcount !== undefined,
    "doesn't point to a type with bpf_refcount field",
  ),
  theObject,
);

export const collection = (kind: RootField['kind']): Rule =>
  all(
    either(isAllocated(ALLOCATED), referenced, must(isValue, 'expected pointer to map value or allocated object')),
    (call, _, register) => void (call.root = collectionAt(call.walk, register, kind)),
  );

const ofTheCollection = all((call, reg, register) => {
  if (reg.kind === 'btf_id') requireElementOf(call.walk, register, reg.target, call.shown(call.root));
}, theObject);

export const newElement = all(owned(ALLOCATED), ofTheCollection);

export const linkedElement = all(
  insist(
    CODE,
    (reg) => isOwnObject(reg) && reg.has(NON_OWNING) && reg.refId === 0,
    () => 'rbtree_remove node input must be non-owning ref',
  ),
  insist(
    CODE,
    (_, { walk }) => !inTreeCallback(walk),
    () => 'rbtree_remove not allowed in rbtree cb',
  ),
  ofTheCollection,
);

export const workItem = all(must(isValue, "doesn't point to a map value"), (call, reg, register) => {
  fieldAt(call.walk, register, WORK_ITEM);
  if (reg.kind === 'map_value') call.map = reg.target;
});
