// The path's way into a function of the program's own, and out of it again.
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { logFrame } from '../log/trace.js';
import type { Subprogram } from '../program.js';
import { reject } from '../refusal.js';
import type { Walk } from '../walk.js';
import { requireReturnInRange } from './return-range.js';

export function enterFunction(walk: Walk, { index, start }: Subprogram): void {
  const { program, frame: caller } = walk;
  walk.engine.enterFunction(index, start);
  logFrame(program, 'caller:\n', caller);
  logFrame(program, 'callee:\n', walk.frame);
}

/** A callback only tells its helper whether to go on. */
function checkCallbackResult(walk: Walk): void {
  if (walk.peek(0).kind !== 'scalar') reject('return-value', EACCES, 'R0 not a scalar value', 0);
  walk.frame.markRead(0);
  requireReturnInRange(walk, 0, { where: 'At callback return', range: { min: 0, max: 1 } });
}

export function returnToCaller(walk: Walk): void {
  const { program, engine, frame } = walk;
  const { role, callsite } = frame.activation;
  const repeatsCall = role === 'callback' && program.can.iteratesCallbacks;
  const next = repeatsCall ? callsite : callsite + 1;
  if (walk.peek(0).kind === 'stack') {
    reject('escaping-stack-pointer', EINVAL, 'cannot return stack pointer to the caller', 0);
  }
  if (role === 'callback') checkCallbackResult(walk);
  engine.leaveFrame();
  walk.goTo(next);
  logFrame(program, 'returning from callee:\n', frame);
  logFrame(program, `to caller at ${next}:\n`, walk.frame);
  if (repeatsCall) engine.widenReturn(callsite);
}
