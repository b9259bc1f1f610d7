// A loop with no known bound converges only if the scalars that change from round to round, and that nothing has
// depended on, are forgotten.
import { REGISTER_COUNT } from '../../isa/instruction.js';
import { FIRST_SLOT, slotPlace } from '../state/places.js';
import { UNKNOWN } from '../state/register.js';
import type { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { IdPairing } from './ids.js';
import { equivalent } from './registers.js';

/** Widens `next` against the latest unfinished checkpoint at `insn` that is older than `round`. */
export function widenSincePreviousRound(walk: Walk, next: State, round: State | undefined, insn: number): void {
  if (round === undefined || !walk.privileged) return;
  const previous = walk.checkpoints
    .listFor(insn, walk.state)
    .findLast(
      ({ insn: at, state }) =>
        at === insn && state.openPaths > 0 && state.depth < round.depth && state.hasCallsitesOf(round),
    );
  if (previous === undefined) return;

  const ids = new IdPairing();
  for (const old of previous.state.frames.toReversed()) {
    const frame = next.frames[old.activation.index];
    for (let place = 0; place < slotPlace(old.stack.length); place++) {
      if (place === REGISTER_COUNT) place = FIRST_SLOT;
      const [was, is] = [old.at(place), frame.at(place)];
      if (was?.kind !== 'scalar' || is?.kind !== 'scalar' || old.precise.has(place)) continue;
      if (!equivalent(was, is, ids)) frame.update(place, UNKNOWN);
    }
  }
}
