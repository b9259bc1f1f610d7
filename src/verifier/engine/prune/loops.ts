// A path that meets an unfinished checkpoint has gone round a loop. The loop has converged, is stuck, or goes on.
import { MAY_GOTO, REGISTER_COUNT } from '../../../isa/opcodes.js';
import { ITERATOR } from '../../shared/frames.js';
import { CALLS_CALLBACK, ITERATOR_NEXT } from '../../shared/marks.js';
import { KindNumber as Kind } from '../../shared/registers.js';
import { ACTIVE } from '../../shared/traits.js';
import { rejectEndlessLoop } from '../host.js';
import { Frame } from '../state/frame.js';
import { NO_PLACE } from '../state/places.js';
import { Reg, UNINIT, UNKNOWN } from '../state/register.js';
import { slotAt } from '../state/slot.js';
import { State } from '../state/state.js';
import { Walk } from '../walk.js';
import { Strictness } from './coverage.js';
import { EVERYTHING, meets } from './demands.js';
import { Renaming } from './renaming.js';
import { Checkpoint, Stretch } from './tree.js';

/** What the slot that a stack pointer points to holds. */
function heldAt(state: State, pointer: Reg): Reg {
  const stack = state.frameAt(pointer.type.extent).stack;
  const index = slotAt(pointer.off + i32(pointer.value.known));
  return u32(index) < u32(stack.length) ? stack[index].reg : UNINIT;
}

/** Of two states that are otherwise equal. */
function hasIteratorAdvanced(old: State, current: State): bool {
  for (let frame: Frame | null = old.top; frame !== null; frame = frame.caller) {
    const now = current.frameAt(frame.index).stack;
    for (let index = 0; index < frame.stack.length; index++) {
      const was = frame.stack[index];
      if (was.holds === ITERATOR && was.reg.type.has(ACTIVE) && was.reg.type !== now[index].reg.type) return true;
    }
  }
  return false;
}

function isStuck(walk: Walk, old: State): bool {
  const state = walk.state;
  if (old.mayGotoDepth !== state.mayGotoDepth || old.callbackDepth !== state.callbackDepth) return false;
  for (let at = 0; at < REGISTER_COUNT; at++) if (!old.top.regs[at].equals(state.top.regs[at])) return false;
  return walk.coverage.covers(old, state, Strictness.Equal) && !hasIteratorAdvanced(old, state);
}

/** A drained iterator ends its loop, so coming back to one is no convergence. */
function isSameActiveIterator(walk: Walk, old: State): bool {
  const pointer = walk.peek(1);
  if (pointer.kind !== Kind.stack) return false;
  const iterator = heldAt(walk.state, pointer);
  return iterator.type.has(ACTIVE) && iterator.refId === heldAt(old, pointer).refId;
}

/** Whether further rounds can show nothing new. Only loops that end by themselves may converge. */
export function hasConverged(walk: Walk, round: Checkpoint): bool {
  const old = round.state;
  const state = walk.state;
  const depth = old.frameAt(0).activation.asyncDepth;
  if (depth !== 0 && depth !== state.frameAt(0).activation.asyncDepth) return false;
  if (walk.isAt(CALLS_CALLBACK)) return walk.coverage.covers(old, state, Strictness.Within);

  const iterates = walk.isAt(ITERATOR_NEXT);
  const endsByItself = iterates || (walk.site.code === MAY_GOTO && old.mayGotoDepth !== state.mayGotoDepth);
  if (endsByItself && walk.coverage.covers(old, state, Strictness.Within)) {
    if (iterates && !isSameActiveIterator(walk, old)) return false;
    walk.path.waitFor(round);
    return true;
  }
  if (!iterates && isStuck(walk, old)) rejectEndlessLoop(old);
  return false;
}

function forgetChanges(previous: State, next: State): void {
  const ids = new Renaming(true);
  for (let old: Frame | null = previous.top; old !== null; old = old.caller) {
    const frame = next.frameAt(old.index);
    for (let place = 0; place !== NO_PLACE; place = old.placeAfter(place)) {
      const was = old.at(place);
      if (!was.isScalar || !frame.at(place).isScalar || old.precise.has(place)) continue;
      if (!meets(EVERYTHING, was, frame.at(place), ids)) frame.update(place, UNKNOWN);
    }
  }
}

/**
 * Such a loop converges only if the scalars that change from round to round, and that nothing has depended on, are
 * forgotten. The previous round is the latest unfinished checkpoint at `pc` that lies behind `round`.
 */
export function widen(walk: Walk, next: State, round: Stretch | null, pc: i32): void {
  if (round === null || !walk.privileged) return;
  let old = walk.shelves.newestAt(pc, walk.state);
  while (old !== null) {
    if (old.pc === pc && old.openPaths > 0 && old.depth < round.depth && old.state.hasCallsitesOf(round.state)) {
      return forgetChanges(old.state, next);
    }
    old = old.older;
  }
}
