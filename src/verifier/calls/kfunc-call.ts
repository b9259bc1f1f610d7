// A call to a kfunc: whether it is allowed here, its arguments, what it does to the path, and its result.
import { DESTRUCTIVE, ITERATOR_NEXT, SLEEPS } from '../../spec/kfuncs/entry.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { attempt, reject } from '../refusal.js';
import { borrowed, elementOf, handOver } from '../resources/collections.js';
import { advanceIterator } from '../resources/iterator-next.js';
import { releaseReference } from '../resources/references.js';
import { crossSections } from '../resources/sections.js';
import type { Walk } from '../walk.js';
import { checkExitValue } from './exit-value.js';
import { type Callback, queueCallback } from './frames.js';
import { elementOf as mapElement } from './helper-callbacks.js';
import { calledFunction, entryOf } from './kfunc-traits.js';
import { checkKfuncArguments } from './kfuncs/arguments.js';
import { KfuncCall } from './kfuncs/call.js';
import { resultOf } from './kfuncs/results.js';

export function checkKfuncCall(walk: Walk): void {
  const { program } = walk;
  const callee = calledFunction(program, walk.insn);
  // The call of a missing weak kfunc is refused later, if it turns out not to be dead code.
  if (callee === undefined) return;
  const { name } = callee;
  const entry =
    entryOf(program, name) ?? reject('kfunc-not-allowed', EACCES, `calling kernel function ${name} is not allowed`);
  const call = new KfuncCall(walk, callee, entry.flags);
  if (call.is(DESTRUCTIVE) && !walk.privileged) {
    reject('kfunc-not-allowed', EACCES, 'destructive kfunc calls require CAP_SYS_BOOT capability');
  }
  const cannotSleep = call.is(SLEEPS) && !walk.maySleep;
  if (cannotSleep && program.can.trustedPointers) {
    reject('sleeping-call', EACCES, `program must be sleepable to call sleepable kfunc ${name}`);
  }

  const released = checkKfuncArguments(call);
  if (cannotSleep) reject('sleeping-call', EINVAL, `kernel function ${name} is sleepable but the program is not`);
  queueItsCallback(call);
  crossSections(walk, name, call.is(SLEEPS));
  const notHeld = (register: number): never =>
    reject('unowned-release', EINVAL, `kfunc ${name}#${callee.id} reference has not been acquired before`, register);
  if (released !== undefined && !releaseReference(walk, walk.peek(released).refId)) notHeld(released);
  const links = call.root !== undefined && call.object !== undefined && name !== 'bpf_rbtree_remove';
  if (links && !handOver(walk, walk.peek(2).refId)) notHeld(2);
  if (name === 'bpf_throw' && !program.subprograms.some(({ isExceptionCallback }) => isExceptionCallback)) {
    checkExitValue(walk, 1);
  }

  const result = resultOf(call);
  const typeId = call.object?.typeId ?? call.root?.typeId;
  if (typeId !== undefined) walk.note.object = { typeId, nodeOffset: call.root?.nodeOffset ?? 0 };
  for (let register = 1; register <= callee.params.length; register++) walk.markRead(walk.frame, register);
  walk.clobberScratch();
  walk.set(0, result);
  if (call.is(ITERATOR_NEXT)) advanceIterator(walk, call.shown(call.iterator));
}

function callbackOf(call: KfuncCall): Callback | undefined {
  const { walk, callee } = call;
  if (callee.name === 'bpf_rbtree_add_impl') {
    const node = borrowed(walk.program, elementOf(call.shown(call.root)));
    return { subprogram: call.shown(call.callback), args: [node, node] };
  }
  if (callee.name !== 'bpf_wq_set_callback_impl') return undefined;
  return { subprogram: call.shown(call.callback), args: mapElement(call.shown(call.map)), later: 'sleepable' };
}

function queueItsCallback(call: KfuncCall): void {
  const callback = callbackOf(call);
  const refusal = callback && attempt(() => queueCallback(call.walk, callback));
  if (refusal) throw refusal.followedBy(`kfunc ${call.callee.name}#${call.callee.id} failed callback verification`);
}
