// What entering and leaving a frame does to a path. The host decides whether it may.
import { E2BIG } from '../../../uapi/errno-numbers.js';
import { ARGUMENT_REGISTERS, MAX_FRAMES, NO_CALLSITE, RoleNumber as Role } from '../../shared/frames.js';
import { NO_REGISTER } from '../../shared/uses.js';
import { framePointer, reject } from '../host.js';
import { Flow } from '../precision/journal.js';
import { Path } from '../prune/tree.js';
import { Activation, Frame } from '../state/frame.js';
import { State } from '../state/state.js';
import { Walk } from '../walk.js';

/** A path into a function that has no caller. */
export function startPath(subprogram: i32, role: Role, asyncDepth: i32): Path {
  return new Path(
    new State(Frame.enter(new Activation(0, subprogram, NO_CALLSITE, role, asyncDepth), framePointer(0))),
  );
}

function pushFrame(walk: Walk, state: State, subprogram: i32, role: Role): Frame {
  const index = state.top.index + 1;
  if (index >= MAX_FRAMES)
    reject('calls-too-deep', E2BIG, `the call stack of ${index + 1} frames is too deep`, NO_REGISTER);
  const frame = Frame.enter(new Activation(index, subprogram, walk.pc, role, 0), framePointer(index));
  frame.caller = state.top;
  frame.refs = state.top.refs;
  walk.touchAll();
  return (state.top = frame);
}

export function enterFunction(walk: Walk, subprogram: i32, start: i32): void {
  const caller = walk.frame;
  const frame = pushFrame(walk, walk.state, subprogram, Role.Function);
  for (let register = 1; register <= 5; register++) frame.regs[register] = caller.regs[register];
  frame.written.registers = caller.written.registers & ARGUMENT_REGISTERS;
  frame.scratchParent = caller.scratchParent;
  walk.clobberScratch(caller);
  walk.entry.flow = Flow.EntersFunction;
  walk.next = start;
}

/** The path under way runs the callback once. Its frame is returned for the arguments. */
export function enterCallback(walk: Walk, subprogram: i32, start: i32): Frame {
  walk.entry.flow = Flow.EntersCallback;
  walk.next = start;
  return pushFrame(walk, walk.state, subprogram, Role.Callback);
}

/**
 * Queues the path on which the callback runs once more. That path comes back to this instruction, while the current
 * one goes on as if there were no further round.
 */
export function queueRound(walk: Walk, subprogram: i32, start: i32): Frame {
  const path = walk.fork(start);
  path.departure = Flow.EntersCallback;
  path.state.callbackDepth++;
  path.state.top.callbackRounds++;
  walk.frame.callbackRounds = 0;
  return pushFrame(walk, path.state, subprogram, Role.Callback);
}

/** Queues a callback that runs later, by itself. Retracing still leads from it back to the call. */
export function queueAsync(walk: Walk, subprogram: i32, start: i32, conditions: i32): Frame {
  const path = startPath(subprogram, Role.Async, walk.state.frameAt(0).activation.asyncDepth + 1);
  path.state.conditions = conditions;
  path.origin = path.end = walk.path.end;
  path.start = path.origin - 1;
  walk.touchAll();
  return walk.queue(path, start, ' for async cb').state.top;
}

/** A function hands its result and its references to its caller; a callback's go to the helper. */
export function leaveFrame(walk: Walk): void {
  const frame = walk.frame;
  const caller = (walk.state.top = assert(frame.caller));
  walk.entry.flow = Flow.LeavesCallback;
  if (frame.activation.role === Role.Callback) return;
  walk.entry.flow = Flow.LeavesFunction;
  caller.regs[0] = frame.regs[0];
  caller.written.registers = (caller.written.registers & ~1) | (frame.written.registers & 1);
  caller.scratchParent = frame.scratchParent;
  caller.refs = frame.refs;
}
