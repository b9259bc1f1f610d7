// The ways in which a helper or kfunc runs a function that it is passed, and where that function's arguments come from.
import type { Address } from '../bridge/exports.js';
import type { Subprogram } from '../program.js';
import { Frame } from '../state/frame.js';
import { pointerTo, type Reg } from '../state/register.js';
import { AT_FIRST } from '../state/state.js';
import type { Walk } from '../walk.js';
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

/** `enter` gives the callback's frame. */
const runs =
  (sources: readonly Source[], enter: (walk: Walk, callee: Subprogram) => Address): Step =>
  (call) => {
    const { walk } = call;
    const callee = walk.program.subprograms[call.shown(call.callback)];
    const args = sources.map((source) => source(call));
    // Linux holds the helper's own arguments to the callback's declaration, which only marks that as unreliable.
    mismatchOf(walk, callee);
    callee.isCallback = true;
    const frame = new Frame(walk.values, enter(walk, callee));
    args.forEach((reg, index) => frame.update(index + 1, reg));
  };

/** Any number of times, before the call returns; or without `iteratesCallbacks`, as if just once. */
export const callsBack = (...sources: Source[]): Step =>
  runs(sources, ({ program, engine }, { index, start }) =>
    program.can.iteratesCallbacks ? engine.queueRound(index, start) : engine.enterCallback(index, start),
  );

/** On the map element that holds the timer or work item. */
export const callsBackLater = ({ sleepable }: { sleepable: boolean }): Step =>
  runs(MAP_ELEMENT, ({ engine, values }, callee) => {
    callee.isAsyncCallback = true;
    return engine.queueAsync(callee.index, callee.start, values.numberOf({ ...AT_FIRST, sleepable }));
  });
