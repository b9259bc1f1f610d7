// What single kfuncs ask or do beyond their declarations and flags.
import { EINVAL } from '../../../uapi/errno.js';
import { attempt, reject } from '../../refusal.js';
import { borrowed, elementOf, handOver } from '../../resources/collections.js';
import { releaseDynptr, requireOwnedDynptr, useDynptr } from '../../resources/dynptrs.js';
import { closeRcuSection, disablePreemption, enablePreemption, openRcuSection } from '../../resources/sections.js';
import { ALLOCATED, pointerTo, type Reg } from '../../state/register.js';
import type { Walk } from '../../walk.js';
import { callsBack, callsBackLater, type Source } from '../callbacks.js';
import { checkExitValue } from '../exit-value.js';
import { all, type Call, inOrder, insist, type Rule, type Step } from '../plan.js';
import { CODE, iterator, newDynptr, type PointerParameter } from './contents.js';
import type { KernelFunction } from './declarations.js';
import { linkedElement } from './objects.js';
import { kernelContext, newObject, slice, untrustedCast } from './results.js';

interface Behaviour {
  /** Its pointer is the context, whatever it is declared as. */
  readonly takesContext?: true;
  /** In place of the usual rule on what a pointer points to, by the parameter's index. */
  readonly parameters?: Partial<Record<number, (parameter: PointerParameter) => Rule>>;
  /** Once the arguments have passed. */
  readonly effect?: (callee: KernelFunction) => Step;
  /** For a pointer that its arguments, and not its declaration, describe. */
  readonly result?: (call: Call, callee: KernelFunction) => Reg;
}

export const notHeld = ({ name, id }: KernelFunction, register: number): never =>
  reject('unowned-release', EINVAL, `kfunc ${name}#${id} reference has not been acquired before`, register);

const links =
  (callee: KernelFunction): Step =>
  ({ walk, root, object }) => {
    if (root !== undefined && object !== undefined && !handOver(walk, walk.peek(2).refId)) notHeld(callee, 2);
  };

const explained =
  ({ name, id }: KernelFunction, callback: Step): Step =>
  (call) => {
    const refusal = attempt(() => callback(call));
    if (refusal !== undefined) throw refusal.followedBy(`kfunc ${name}#${id} failed callback verification`);
  };

const takenElement: Source = (call) => elementOf(call.shown(call.root));
const lentElement: Source = (call) => borrowed(call.walk.program, takenElement(call));

const onPath = (change: (walk: Walk) => void): Behaviour => ({ effect: () => (call) => change(call.walk) });

/** With no callback of the program's to turn it into a result, the cookie is the result. */
function throws(walk: Walk): void {
  if (!walk.program.subprograms.some(({ isExceptionCallback }) => isExceptionCallback)) checkExitValue(walk, 1);
}

/** The lock that the iterator takes may be held where other programs run. */
const mayLockTaskSets = insist(
  CODE,
  (_, { walk: { program, maySleep } }) =>
    maySleep || program.type === 'lsm' || (program.type === 'tracing' && program.attachType === 'trace_iter'),
  () => 'css_task_iter is only allowed in bpf_lsm, bpf_iter and sleepable progs',
);

const freed: Rule = ({ walk }, _, register) => {
  requireOwnedDynptr(walk, register);
  useDynptr(walk, register, { type: 'malloc' });
  releaseDynptr(walk, register);
};

export const BEHAVIOURS: ReadonlyMap<string, Behaviour> = new Map(
  Object.entries<Behaviour>({
    bpf_rcu_read_lock: onPath(openRcuSection),
    bpf_rcu_read_unlock: onPath(closeRcuSection),
    bpf_preempt_disable: onPath(disablePreemption),
    bpf_preempt_enable: onPath(enablePreemption),
    bpf_throw: onPath(throws),

    bpf_obj_new_impl: { result: (call) => newObject(call, false) },
    bpf_percpu_obj_new_impl: { result: (call) => newObject(call, true) },
    bpf_refcount_acquire_impl: { result: (call) => pointerTo('btf_id', call.shown(call.object), { flags: ALLOCATED }) },
    bpf_list_push_front_impl: { effect: links },
    bpf_list_push_back_impl: { effect: links },
    bpf_list_pop_front: { result: takenElement },
    bpf_list_pop_back: { result: takenElement },
    bpf_rbtree_add_impl: {
      effect: (callee) => inOrder(explained(callee, callsBack(lentElement, lentElement)), links(callee)),
    },
    bpf_rbtree_remove: { parameters: { 1: () => linkedElement }, result: takenElement },
    bpf_rbtree_first: { result: lentElement },

    bpf_dynptr_from_skb: { parameters: { 2: () => newDynptr('skb') } },
    bpf_dynptr_from_xdp: { parameters: { 2: () => newDynptr('xdp') } },
    bpf_dynptr_slice: { result: (call) => slice(call, false) },
    bpf_dynptr_slice_rdwr: { result: (call) => slice(call, true) },
    bpf_malloc: { parameters: { 1: () => newDynptr('malloc') } },
    bpf_free: { parameters: { 0: () => freed } },

    bpf_cast_to_kern_ctx: { takesContext: true, result: kernelContext },
    bpf_rdonly_cast: { result: untrustedCast },
    bpf_session_cookie: { result: () => pointerTo('mem', { size: 8, dynptrId: 0 }) },
    bpf_iter_css_task_new: { parameters: { 0: (parameter) => all(mayLockTaskSets, iterator(parameter)) } },
    bpf_wq_set_callback_impl: { effect: (callee) => explained(callee, callsBackLater({ sleepable: true })) },
  }),
);
