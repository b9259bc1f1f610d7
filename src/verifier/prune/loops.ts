// Loops among checkpoints. A path that is pruned against one of its own ancestors leaves the marks of all the
// checkpoints in between incomplete until that ancestor's paths have all ended.
import { REGISTER_COUNT } from '../../isa/instruction.js';
import { ITERATOR } from '../state/slot.js';
import type { State } from '../state/state.js';
import type { Comparison } from './compare.js';
import { alike } from './registers.js';

/**
 * The head of the outermost loop that a state is part of. The states on the way are linked straight to it, and then miss
 * what the others learn later; so for Linux's counts it matters when this is asked.
 */
export function outermostHead(state: State): State | undefined {
  let head = state.loopHead;
  if (head === undefined) return undefined;
  while (head.loopHead !== undefined && head.loopHead !== head) head = head.loopHead;
  for (let inner = state; inner.loopHead !== undefined && inner.loopHead !== head;) {
    const outer: State = inner.loopHead;
    inner.loopHead = head;
    inner = outer;
  }
  return head;
}

export function joinLoop(state: State, head: State): void {
  const known = outermostHead(state) ?? state;
  const outer = outermostHead(head) ?? head;
  if (outer.openPaths === 0 || outer.depth > known.depth) return;
  state.loopHead = head;
  head.headsLoop = true;
}

/** Tells the checkpoints behind a state that its path has ended. */
export function endPath(state: State): void {
  for (let ended = state; --ended.openPaths === 0 && ended.parent !== undefined; ended = ended.parent) {
    if (ended.loopHead !== undefined) joinLoop(ended.parent, ended.loopHead);
  }
}

const hasIteratorAdvanced = (old: State, current: State): boolean =>
  old.frames.some(({ stack }, frame) =>
    stack.some(({ holds, reg }, slot) => {
      if (holds !== ITERATOR || reg.kind !== 'iterator' || !reg.target.active) return false;
      const now = current.frames[frame].stack[slot].reg;
      return now.kind === 'iterator' && now.target.depth !== reg.target.depth;
    }),
  );

/** Whether a path has come back to one of its checkpoints with nothing changed. */
export function isStuck(old: State, current: State, comparison: Comparison): boolean {
  if (old.mayGotoDepth !== current.mayGotoDepth || old.callbackDepth !== current.callbackDepth) return false;
  const before = old.top.regs;
  const now = current.top.regs;
  for (let index = 0; index < REGISTER_COUNT; index++) {
    const was = before[index];
    const is = now[index];
    if (was !== is && (was.id !== is.id || was.refId !== is.refId || !alike(was, is))) return false;
  }
  return comparison.covers(old, current, 'equal') && !hasIteratorAdvanced(old, current);
}
