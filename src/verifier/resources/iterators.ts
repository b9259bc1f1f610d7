// The life of an open-coded iterator on the stack: made once, used, and destroyed on every path.
import { EINVAL, EPROTO } from '../../uapi/errno.js';
import { fillSlots } from '../memory/arguments.js';
import { locateStackObject } from '../memory/stack-objects.js';
import { Refusal, reject } from '../refusal.js';
import { SLOT_SIZE } from '../state/places.js';
import { pointerTo, RCU, type RegOf, type TypeTarget, UNTRUSTED } from '../state/register.js';
import { ITERATOR } from '../state/slot.js';
import { typeName } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { acquireReference, releaseReference } from './references.js';
import { SlotRun } from './slot-run.js';

interface IteratorArgument {
  readonly register: number;
  readonly pointer: RegOf<'stack'>;
  /** The iterator's struct, `bpf_iter_NAME`. */
  readonly type: TypeTarget;
}

const slotCount = ({ btf, typeId }: TypeTarget): number => Math.floor(btf.sizeOf(typeId) / SLOT_SIZE);

function refuse({ register, type }: IteratorArgument, state: string): never {
  const text = `expected ${state} ${typeName(type).slice('bpf_'.length)} as arg #${register - 1}`;
  return reject('iterator-state', EINVAL, text, register);
}

/** A misplaced iterator is reported as one that is not in the `state` expected. */
function runBehind(walk: Walk, argument: IteratorArgument, state: string): SlotRun {
  const count = slotCount(argument.type);
  try {
    return new SlotRun(walk, locateStackObject(walk, argument.pointer, 'iter', count), count);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    walk.log.line(error.text);
    return refuse(argument, state);
  }
}

export function createIterator(walk: Walk, argument: IteratorArgument, needsRcu: boolean): void {
  const { register, type } = argument;
  const run = runBehind(walk, argument, 'uninitialized');
  if (run.slots.some(({ holds }) => holds === ITERATOR)) refuse(argument, 'uninitialized');
  fillSlots(walk, register, slotCount(type));
  const flags = !needsRcu ? 0 : walk.isRcuProtected ? RCU : UNTRUSTED;
  const held = pointerTo('iterator', { ...type, active: true, depth: 0 }, { flags });
  run.occupy(ITERATOR, held.with({ refId: acquireReference(walk) }), held);
  run.showInLog();
}

/** An iterator is written and ended as a whole, so its first slot speaks for the others. */
export function useIterator(walk: Walk, argument: IteratorArgument, kfunc: string): SlotRun {
  const run = runBehind(walk, argument, 'an initialized');
  const { head } = run;
  if (head.has(UNTRUSTED)) reject('needs-rcu', EPROTO, `expected an RCU CS when using ${kfunc}`, argument.register);
  const isOurs = head.kind === 'iterator' && head.refId !== 0 && head.target.typeId === argument.type.typeId;
  if (!isOurs || !run.isFilledWith(ITERATOR) || run.slots.slice(1).some(({ reg }) => reg.refId !== 0)) {
    refuse(argument, 'an initialized');
  }
  run.markRead();
  run.showInLog();
  return run;
}

export function destroyIterator(walk: Walk, run: SlotRun): void {
  releaseReference(walk, run.head.refId);
  run.vacate();
}
