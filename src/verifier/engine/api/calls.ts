// Exports for the host's rules on calls: memory as an argument, frames, loops and routines.
import { ALIGNED, BY_CALL, Check, WRITES } from '../../shared/uses.js';
import * as frames from '../calls/frames.js';
import * as memoryArguments from '../calls/memory.js';
import { Argument, Routine } from '../calls/routine.js';
import { accessAt, requireAlignment } from '../memory/access.js';
import { accessMemory } from '../memory/dispatch.js';
import { requireWithin } from '../memory/region.js';
import { fillStack } from '../memory/stack-write.js';
import { widen } from '../prune/loops.js';
import { Frame } from '../state/frame.js';
import { Reg } from '../state/register.js';
import { State } from '../state/state.js';
import { code, walk } from './current.js';

export function passMemory(register: i32, size: i32, use: i32): bool {
  return memoryArguments.passMemory(walk(), register, size, use);
}

export function passSizedMemory(register: i32, use: i32): bool {
  return memoryArguments.passSizedMemory(walk(), register, use);
}

export function fillOutput(register: i32, size: i32): void {
  fillStack(walk(), accessAt(walk().peek(register), register, 0, size, WRITES | BY_CALL));
}

export function accessThrough(register: i32, off: i32, size: i32, use: i32): void {
  accessMemory(walk(), accessAt(walk().peek(register), register, off, size, use));
}

export function requireAligned(register: i32, size: i32): void {
  requireAlignment(walk(), accessAt(walk().peek(register), register, 0, size, ALIGNED));
}

export function requireFirstByte(pointer: Reg, register: i32): void {
  requireWithin(accessAt(pointer, register, 0, 1, 0));
}

export function enterFunction(subprogram: i32, start: i32): void {
  frames.enterFunction(walk(), subprogram, start);
}

export function enterCallback(subprogram: i32, start: i32): Frame {
  return frames.enterCallback(walk(), subprogram, start);
}

export function queueRound(subprogram: i32, start: i32): Frame {
  return frames.queueRound(walk(), subprogram, start);
}

export function queueAsync(subprogram: i32, start: i32, conditions: i32): Frame {
  return frames.queueAsync(walk(), subprogram, start, conditions);
}

export function leaveFrame(): void {
  frames.leaveFrame(walk());
}

export function widenNextRound(further: State): void {
  widen(walk(), further, walk().path.parent, walk().pc);
}

export function widenReturn(callsite: i32): void {
  widen(walk(), walk().state, walk().path, callsite);
}

export function newRoutine(result: Reg | null, isForSite: bool): Routine {
  const site = walk().site;
  const routines = code().routines;
  const routine = new Routine(walk().state.conditions, result);
  if (isForSite) site.routine = routine.before(site.routine);
  else routines.set(site.imm, routine.before(routines.has(site.imm) ? routines.get(site.imm) : null));
  return routine;
}

export function addArgument(routine: Routine, check: Check, example: Reg, size: i32, use: i32): void {
  routine.args.push(new Argument(check, example.type, size, use));
}
