// Tail calls: the jump from one program to the one in a slot of a program array.
import { u32Bytes, u32Of } from '../maps/live-map.js';
import type { Instance } from './instance.js';
import { CONTROL } from './layout.js';
import { MAX_TAIL_CALLS } from './limits.js';
import type { Machine } from './machine.js';
import { sessionState } from './state.js';

/** By the map's address and the slot. No program can change a program array, so these hold for a session. */
const targetsOf = sessionState(() => new Map<number, Map<number, Instance>>());

function targetIn(machine: Machine, handle: number, index: number): Instance | undefined {
  const known = targetsOf(machine).get(handle)?.get(index);
  if (known) return known;
  const slot = machine.host.map(machine.maps.at(handle).live.id)?.read(u32Bytes(index));
  const program = slot && machine.host.executable(u32Of(slot));
  if (!program) return undefined;
  const instance = machine.instanceOf(program);
  const targets = targetsOf(machine);
  targets.set(handle, (targets.get(handle) ?? new Map<number, Instance>()).set(index, instance));
  return instance;
}

/** 1 if the call took place; its result is then among the control words. */
export function tailCall(machine: Machine, context: number, handle: number, index: number): number {
  const { memory } = machine;
  const count = memory.u32(CONTROL.tailCalls);
  const target = count < MAX_TAIL_CALLS ? targetIn(machine, handle, index) : undefined;
  if (!target) return 0;
  memory.setU32(CONTROL.tailCalls, count + 1);
  const result = machine.nested((frame) => target.entry(BigInt(context), 0n, 0n, 0n, 0n, frame));
  memory.setU64(CONTROL.tailResult, result);
  return 1;
}
