// Exports with which the host's rules see and change a path.
import { FIRST_SLOT, IS_FRESH, IS_PRECISE, WAS_READ, WAS_WRITTEN } from '../../shared/frames.js';
import { requirePrecise as retraceFrom } from '../precision/retrace.js';
import { Activation, Frame } from '../state/frame.js';
import { Reg } from '../state/register.js';
import { Slot } from '../state/slot.js';
import { State } from '../state/state.js';
import { walk } from './current.js';

export function pc(): i32 {
  return walk().pc;
}

export function setNext(next: i32): void {
  walk().next = next;
}

export function waitingCount(): i32 {
  return walk().waitingCount;
}

export function endedCount(): i32 {
  return walk().effort.endedPaths;
}

export function newId(): i32 {
  return walk().newId();
}

export function peek(register: i32): Reg {
  return walk().peek(register);
}

export function read(register: i32): Reg {
  return walk().read(register);
}

export function clobberScratch(frame: Frame): void {
  walk().clobberScratch(frame);
}

export function requirePrecise(register: i32): void {
  retraceFrom(walk(), register);
}

export function fork(pc: i32): State {
  return walk().fork(pc).state;
}

export function touch(place: i32): void {
  walk().fresh.add(place);
}

export function isAnyFresh(): bool {
  return !walk().fresh.isEmpty;
}

export function clearFresh(): void {
  walk().fresh.clear();
}

export function state(): State {
  return walk().state;
}

export function topOf(state: State): Frame {
  return state.top;
}

export function isSpeculative(state: State): bool {
  return state.speculative;
}

export function conditionsOf(state: State): i32 {
  return state.conditions;
}

export function lockIdOf(state: State): i32 {
  return state.lockId;
}

export function setConditions(state: State, conditions: i32, lockId: i32): void {
  state.conditions = conditions;
  state.lockId = lockId;
}

export function callerOf(frame: Frame): Frame | null {
  return frame.caller;
}

export function activationOf(frame: Frame): Activation {
  return frame.activation;
}

export function regsOf(frame: Frame): StaticArray<Reg> {
  return frame.regs;
}

export function stackOf(frame: Frame): StaticArray<Slot> {
  return frame.stack;
}

export function update(frame: Frame, place: i32, reg: Reg): void {
  frame.update(place, reg);
}

export function writeSlot(frame: Frame, index: i32, slot: Slot): void {
  frame.setSlot(index, slot);
  frame.written.add(FIRST_SLOT + index);
}

export function refsOf(frame: Frame): StaticArray<i32> {
  return frame.refs;
}

export function setRefs(frame: Frame, refs: StaticArray<i32>): void {
  frame.refs = refs;
}

export function roundsOf(frame: Frame): i32 {
  return frame.callbackRounds;
}

export function setRounds(frame: Frame, rounds: i32): void {
  frame.callbackRounds = rounds;
}

export function markRead(frame: Frame, place: i32): void {
  if (place < FIRST_SLOT) walk().reportRead(frame, 1 << place, 0);
  else walk().reportRead(frame, 0, u64(1) << (place - FIRST_SLOT));
}

export function marksOf(frame: Frame, place: i32): i32 {
  const use = (frame.read.has(place) ? WAS_READ : 0) | (frame.written.has(place) ? WAS_WRITTEN : 0);
  return use | (frame.precise.has(place) ? IS_PRECISE : 0) | (walk().fresh.has(place) ? IS_FRESH : 0);
}
