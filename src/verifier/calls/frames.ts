// Entering and leaving frames: subprogram calls, callbacks, and the return from both.
import { E2BIG, EACCES, EFAULT, EINVAL } from '../../uapi/errno.js';
import { logFrame } from '../log/trace.js';
import { invalidatePacketPointers } from '../memory/packet.js';
import type { Program, Subprogram } from '../program.js';
import { widenSincePreviousRound } from '../prune/widen.js';
import { attempt, type Refusal, reject } from '../refusal.js';
import { type Activation, Frame, MAX_FRAMES, NO_CALLSITE } from '../state/frame.js';
import { ARGUMENT_REGISTERS } from '../state/places.js';
import { type Reg, UNKNOWN } from '../state/register.js';
import { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { requireReturnInRange } from './return-range.js';
import { checkSubprogramArguments } from './signatures.js';

function pushFrame(walk: Walk, state: State, callee: Subprogram, role: Activation['role']): Frame {
  const index = state.frames.length;
  if (index >= MAX_FRAMES) reject('calls-too-deep', E2BIG, `the call stack of ${index + 1} frames is too deep`);
  const frame = Frame.enter({ index, subprogram: callee.index, callsite: walk.pc, role, asyncDepth: 0 });
  frame.refs = state.top.refs;
  state.frames.push(frame);
  walk.log.changed.fill(true);
  return frame;
}

/** A static function may be called against its signature; that only makes its BTF unreliable. */
function mismatchedArguments(walk: Walk, callee: Subprogram): Refusal | undefined {
  const refusal = attempt(() => checkSubprogramArguments(walk, callee));
  if (refusal === undefined) return undefined;
  if (refusal.errno === EFAULT) throw refusal;
  callee.unreliable = true;
  if (refusal.text !== '') walk.log.line(refusal.text);
  return refusal;
}

export const globalName = ({ can }: Program, { index, name }: Subprogram): string =>
  can.lazyGlobalFunctions ? `#${index} ('${name}')` : `#${index}`;

function callGlobal(walk: Walk, callee: Subprogram, mismatch: Refusal | undefined): void {
  const { lock, preemptionDepth } = walk.state;
  if (lock !== undefined || preemptionDepth > 0) {
    const section = lock === undefined ? 'with preemption disabled' : 'while holding a lock';
    reject('call-under-lock', EINVAL, `global function calls are not allowed ${section},\nuse static function instead`);
  }
  const name = globalName(walk.program, callee);
  if (mismatch !== undefined) {
    reject(
      'global-function-argument',
      mismatch.errno,
      `Caller passes invalid args into func${name}`,
      mismatch.register,
    );
  }
  walk.log.line(`Func${name} is global and assumed valid.`);
  if (callee.changesPacket && walk.program.can.checkedExtensions) invalidatePacketPointers(walk);
  callee.isCalled = true;
  walk.clobberScratch();
  walk.set(0, UNKNOWN);
}

export function callSubprogram(walk: Walk): void {
  const { program, frame: caller } = walk;
  const callee = program.calleeOf(walk.pc);
  const mismatch = mismatchedArguments(walk, callee);
  if (callee.isGlobal) return callGlobal(walk, callee, mismatch);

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

export interface Callback {
  /** The index of the subprogram. */
  readonly subprogram: number;
  /** What it finds in R1 and onwards. */
  readonly args: readonly Reg[];
  /** Whether it runs later, by itself, and if so whether it may sleep then. */
  readonly later?: 'atomic' | 'sleepable';
}

/**
 * Queues the path on which the function being called runs its callback once more. That path comes back to this
 * instruction, while the current one goes on as if there were no further round.
 */
export function queueCallback(walk: Walk, { subprogram, args, later }: Callback): void {
  const callee = walk.program.subprograms[subprogram];
  mismatchedArguments(walk, callee);
  callee.isCallback = true;
  let frame: Frame;
  if (later === undefined && !walk.program.can.iteratesCallbacks) {
    // It runs once, on this path, which enters it when the helper's own checks are done.
    frame = pushFrame(walk, walk.state, callee, 'callback');
    walk.next = callee.start;
  } else if (later === undefined) {
    const state = walk.fork(callee.start);
    state.callbackDepth++;
    state.top.callbackRounds++;
    walk.frame.callbackRounds = 0;
    frame = pushFrame(walk, state, callee, 'callback');
  } else {
    callee.isAsyncCallback = true;
    const asyncDepth = walk.state.frames[0].activation.asyncDepth + 1;
    frame = Frame.enter({ index: 0, subprogram, callsite: NO_CALLSITE, role: 'async', asyncDepth });
    const state = new State([frame]);
    state.sleepable = later === 'sleepable';
    state.historyStart = state.historyEnd = walk.state.historyEnd;
    walk.log.changed.fill(true);
    walk.queue(state, callee.start, ' for async cb');
  }
  frame.regs.splice(1, args.length, ...args);
}

function checkCallbackResult(walk: Walk, result: Reg): void {
  if (result.kind !== 'scalar') reject('return-value', EACCES, 'R0 not a scalar value', 0);
  walk.markRead(walk.frame, 0);
  requireReturnInRange(walk, 0, 'At callback return', { min: 0, max: 1 });
}

export function returnToCaller(walk: Walk): void {
  const { program, state, frame } = walk;
  const { index, role, callsite } = frame.activation;
  const caller = state.frames[index - 1];
  const result = frame.regs[0];
  if (result.kind === 'stack') reject('escaping-stack-pointer', EINVAL, 'cannot return stack pointer to the caller', 0);
  if (role === 'callback') {
    checkCallbackResult(walk, result);
    walk.next = program.can.iteratesCallbacks ? callsite : callsite + 1;
  } else {
    caller.regs[0] = result;
    caller.written.registers = (caller.written.registers & ~1) | (frame.written.registers & 1);
    caller.scratchParent = frame.scratchParent;
    caller.refs = frame.refs;
    walk.next = callsite + 1;
  }
  if (walk.log.level !== 0) {
    logFrame(program, 'returning from callee:\n', frame);
    logFrame(program, `to caller at ${walk.next}:\n`, caller);
  }
  state.frames.pop();
  walk.frame = caller;
  if (walk.next === callsite) widenSincePreviousRound(walk, state, state, callsite);
}
