// The ways in which a helper or kfunc runs a function that it is passed, and where that function's arguments come from.
import type { Subprogram } from '../program.js';
import { Frame, NO_CALLSITE } from '../state/frame.js';
import { pointerTo, type Reg } from '../state/register.js';
import { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { pushFrame } from './frames.js';
import { mismatchOf } from './functions/plan.js';
import type { Call, Step } from './plan.js';

/** Makes one argument of a callback. */
export type Source = (call: Call) => Reg;

export const passedOn =
  (register: number): Source =>
  ({ walk }) =>
    walk.peek(register);

/** The call's map, and a key and a value of it. */
export const MAP_ELEMENT = (['map_ptr', 'map_key', 'map_value'] as const).map(
  (kind): Source =>
    (call) =>
      pointerTo(kind, call.shown(call.map)),
);

/** A further path runs the callback and comes back to this call, while this one goes on as if no round were left. */
function oneMoreRound(walk: Walk, callee: Subprogram): Frame {
  const state = walk.fork(callee.start);
  state.callbackDepth++;
  state.top.callbackRounds++;
  walk.frame.callbackRounds = 0;
  return pushFrame(walk, state, callee, 'callback');
}

/** Without `iteratesCallbacks`, this very path enters it once the call is done. */
function justOnce(walk: Walk, callee: Subprogram): Frame {
  walk.next = callee.start;
  return pushFrame(walk, walk.state, callee, 'callback');
}

/** A path of its own, with no caller and nothing held. */
function detached(walk: Walk, callee: Subprogram, sleepable: boolean): Frame {
  callee.isAsyncCallback = true;
  const asyncDepth = walk.state.frames[0].activation.asyncDepth + 1;
  const frame = Frame.enter({ index: 0, subprogram: callee.index, callsite: NO_CALLSITE, role: 'async', asyncDepth });
  const state = new State([frame]);
  state.sleepable = sleepable;
  state.historyStart = state.historyEnd = walk.state.historyEnd;
  walk.log.changed.fill(true);
  walk.queue(state, callee.start, ' for async cb');
  return frame;
}

const runs =
  (sources: readonly Source[], enter: (walk: Walk, callee: Subprogram) => Frame): Step =>
  (call) => {
    const { walk } = call;
    const callee = walk.program.subprograms[call.shown(call.callback)];
    const args = sources.map((source) => source(call));
    // Linux holds the helper's own arguments to the callback's declaration, which only marks that as unreliable.
    mismatchOf(walk, callee);
    callee.isCallback = true;
    enter(walk, callee).regs.splice(1, args.length, ...args);
  };

/** Any number of times, before the call returns. */
export const callsBack = (...sources: Source[]): Step =>
  runs(sources, (walk, callee) => (walk.program.can.iteratesCallbacks ? oneMoreRound : justOnce)(walk, callee));

/** On the map element that holds the timer or work item. */
export const callsBackLater = ({ sleepable }: { sleepable: boolean }): Step =>
  runs(MAP_ELEMENT, (walk, callee) => detached(walk, callee, sleepable));
