// The life of an open-coded iterator on the stack: made once, used, and destroyed on every path.
import { EINVAL, EPROTO } from '../../uapi/errno.js';
import { fillMemory } from '../memory/arguments.js';
import { locateStackObject, type StackObject } from '../memory/stack-objects.js';
import { attempt, reject } from '../refusal.js';
import { SLOT_SIZE, slotPlace } from '../state/places.js';
import { pointerTo, RCU, type RegOf, type TypeTarget, UNTRUSTED } from '../state/register.js';
import { EMPTY_SLOT, ITERATOR, Slot } from '../state/slot.js';
import { typeName } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { acquireReference, releaseReference } from './references.js';

export interface IteratorArgument {
  readonly register: number;
  readonly pointer: RegOf<'stack'>;
  /** The iterator's struct, `bpf_iter_NAME`. */
  readonly type: TypeTarget;
}

const slotCount = ({ btf, typeId }: TypeTarget): number => Math.floor(btf.sizeOf(typeId) / SLOT_SIZE);

/** The indexes of its slots, first to last. */
const slotsOf = ({ type }: IteratorArgument, { slot }: StackObject): number[] =>
  Array.from({ length: slotCount(type) }, (_, index) => slot - index);

function refuse({ register, type }: IteratorArgument, state: string): never {
  const text = `expected ${state} ${typeName(type).slice('bpf_'.length)} as arg #${register - 1}`;
  return reject('iterator-state', EINVAL, text, register);
}

/** A misplaced iterator is reported as one that is not in the `state` expected. */
function locate(walk: Walk, argument: IteratorArgument, state: string): StackObject {
  let found: StackObject | undefined;
  const refusal = attempt(() => (found = locateStackObject(walk, argument.pointer, 'iter', slotCount(argument.type))));
  if (refusal !== undefined) walk.log.line(refusal.text);
  return found ?? refuse(argument, state);
}

export function createIterator(walk: Walk, argument: IteratorArgument, needsRcu: boolean): void {
  const object = locate(walk, argument, 'uninitialized');
  const { frame } = object;
  const slots = slotsOf(argument, object);
  if (object.exists && slots.some((slot) => frame.stack[slot].holds === ITERATOR)) refuse(argument, 'uninitialized');
  fillMemory(walk, argument.register, slots.length * SLOT_SIZE, SLOT_SIZE);

  const refId = acquireReference(walk);
  const flags = !needsRcu ? 0 : walk.isRcuProtected ? RCU : UNTRUSTED;
  const target = { ...argument.type, active: true, depth: 0 };
  for (const slot of slots) {
    const held = pointerTo('iterator', target, { flags, refId: slot === object.slot ? refId : 0 });
    walk.writeSlot(frame, slot, Slot.filled(ITERATOR, held));
    walk.log.changed.add(slotPlace(slot));
  }
}

export function useIterator(walk: Walk, argument: IteratorArgument, kfunc: string): StackObject {
  const object = locate(walk, argument, 'an initialized');
  const { frame } = object;
  const slots = slotsOf(argument, object);
  if (!object.exists) refuse(argument, 'an initialized');
  for (const slot of slots) {
    const held = frame.stack[slot];
    const { reg } = held;
    if (reg.has(UNTRUSTED)) reject('needs-rcu', EPROTO, `expected an RCU CS when using ${kfunc}`, argument.register);
    const isOurs = held.isAll(ITERATOR) && reg.kind === 'iterator' && reg.target.typeId === argument.type.typeId;
    if (!isOurs || (reg.refId !== 0) !== (slot === object.slot)) refuse(argument, 'an initialized');
  }
  for (const slot of slots) {
    walk.markRead(frame, slotPlace(slot));
    walk.log.changed.add(slotPlace(slot));
  }
  return object;
}

export function destroyIterator(walk: Walk, argument: IteratorArgument, object: StackObject): void {
  releaseReference(walk, object.frame.stack[object.slot].reg.refId);
  for (const slot of slotsOf(argument, object)) walk.writeSlot(object.frame, slot, EMPTY_SLOT);
}
