// The path's way into a function of the program's own, and out of it again.
import { E2BIG, EACCES, EINVAL } from '../../uapi/errno.js';
import { logFrame } from '../log/trace.js';
import type { Subprogram } from '../program.js';
import { widenSincePreviousRound } from '../prune/widen.js';
import { reject } from '../refusal.js';
import { type Activation, Frame, MAX_FRAMES } from '../state/frame.js';
import { ARGUMENT_REGISTERS } from '../state/places.js';
import type { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { requireReturnInRange } from './return-range.js';

export function pushFrame(walk: Walk, state: State, callee: Subprogram, role: Activation['role']): Frame {
  const index = state.frames.length;
  if (index >= MAX_FRAMES) reject('calls-too-deep', E2BIG, `the call stack of ${index + 1} frames is too deep`);
  const frame = Frame.enter({ index, subprogram: callee.index, callsite: walk.pc, role, asyncDepth: 0 });
  frame.refs = state.top.refs;
  state.frames.push(frame);
  walk.log.changed.fill(true);
  return frame;
}

export function enterFunction(walk: Walk, callee: Subprogram): void {
  const { program, frame: caller } = walk;
  const frame = pushFrame(walk, walk.state, callee, 'function');
  for (let register = 1; register <= 5; register++) frame.regs[register] = caller.regs[register];
  frame.written.registers = caller.written.registers & ARGUMENT_REGISTERS;
  frame.scratchParent = caller.scratchParent;
  walk.clobberScratch();
  walk.frame = frame;
  walk.next = callee.start;
  logFrame(program, 'caller:\n', caller);
  logFrame(program, 'callee:\n', frame);
}

/** A function hands its caller its result and its references. */
function handBack(frame: Frame, caller: Frame): void {
  caller.regs[0] = frame.regs[0];
  caller.written.registers = (caller.written.registers & ~1) | (frame.written.registers & 1);
  caller.scratchParent = frame.scratchParent;
  caller.refs = frame.refs;
}

/** A callback only tells its helper whether to go on. */
function checkCallbackResult(walk: Walk): void {
  if (walk.peek(0).kind !== 'scalar') reject('return-value', EACCES, 'R0 not a scalar value', 0);
  walk.markRead(walk.frame, 0);
  requireReturnInRange(walk, 0, { where: 'At callback return', range: { min: 0, max: 1 } });
}

export function returnToCaller(walk: Walk): void {
  const { program, state, frame } = walk;
  const { index, role, callsite } = frame.activation;
  const caller = state.frames[index - 1];
  const repeatsCall = role === 'callback' && program.can.iteratesCallbacks;
  if (frame.regs[0].kind === 'stack') {
    reject('escaping-stack-pointer', EINVAL, 'cannot return stack pointer to the caller', 0);
  }
  if (role === 'callback') checkCallbackResult(walk);
  else handBack(frame, caller);
  walk.next = repeatsCall ? callsite : callsite + 1;
  if (walk.log.level !== 0) {
    logFrame(program, 'returning from callee:\n', frame);
    logFrame(program, `to caller at ${walk.next}:\n`, caller);
  }
  state.frames.pop();
  walk.frame = caller;
  if (repeatsCall) widenSincePreviousRound(walk, state, state, callsite);
}
