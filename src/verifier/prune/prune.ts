// At a prune point: ends the path if a checkpoint covers it, and otherwise decides whether to save a new one.
import { MAY_GOTO } from '../../isa/instruction.js';
import { EINVAL } from '../../uapi/errno.js';
import { BPF_F_TEST_STATE_FREQ } from '../../uapi/flags.js';
import { frameText } from '../log/state-text.js';
import { inheritPrecision } from '../precision/demand.js';
import { ALWAYS_SAVED, CALLS_CALLBACK, ITERATOR_NEXT, JOIN_POINT } from '../program.js';
import { reject } from '../refusal.js';
import { Places, SCRATCH_REGISTERS, slotAt, slotPlace } from '../state/places.js';
import type { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { Checkpoint } from './checkpoints.js';
import type { Comparison } from './compare.js';
import { isStuck, joinLoop, outermostHead } from './loops.js';

/** A longer history than this makes retracing slow, so a checkpoint cuts it. */
const MAX_HISTORY = 40;
/** Older kernels have no such cut, and take quadratic time on some loops. This one is too long to change other counts. */
const LAST_RESORT_HISTORY = 256;
const MAX_UNPRIVILEGED_STATES = 64;

/** The work done since the last checkpoint was saved. */
const jumpsSince = ({ effort }: Walk): number => effort.jumps - effort.jumpsAtCheckpoint;
const insnsSince = ({ effort }: Walk): number => effort.insns - effort.insnsAtCheckpoint;

/** A drained iterator ends its loop, so coming back to one is no convergence. */
function isSameActiveIterator({ state, frame }: Walk, old: State): boolean {
  const pointer = frame.regs[1];
  if (pointer.kind !== 'stack') return false;
  const slot = slotAt(pointer.off + pointer.value.known);
  const [was, is] = [old, state].map(({ frames }) => frames[pointer.target].stack.at(slot)?.reg);
  return is?.kind === 'iterator' && is.target.active && is.refId === was?.refId;
}

/** The checkpoint is an ancestor, so the path has gone round a loop. True if the loop has converged. */
function hasConverged(walk: Walk, old: State, comparison: Comparison): boolean {
  const { state, program, pc } = walk;
  const { role, asyncDepth } = old.frames[0].activation;
  if (role === 'async' && asyncDepth !== state.frames[0].activation.asyncDepth) return false;
  if (program.isMarked(pc, CALLS_CALLBACK)) return comparison.covers(old, state, 'within');

  const isIteratorNext = program.isMarked(pc, ITERATOR_NEXT);
  const mayRepeat = isIteratorNext || (walk.insn.code === MAY_GOTO && old.mayGotoDepth !== state.mayGotoDepth);
  if (mayRepeat && comparison.covers(old, state, 'within') && (!isIteratorNext || isSameActiveIterator(walk, old))) {
    joinLoop(state, old);
    return true;
  }
  if (!isIteratorNext && isStuck(old, state, comparison)) {
    const [now, before] = [state, old].map(({ top }) => frameText(top, walk.privileged));
    walk.log.source(pc, '; ');
    const states = program.can.pairedIds ? `\ncur state:${now}\nold state:${before}` : '';
    reject('infinite-loop', EINVAL, `infinite loop detected at insn ${pc}${states}`);
  }
  return false;
}

function isCoveredByFinished(state: State, old: State, comparison: Comparison): boolean {
  const head = outermostHead(old);
  if (head === undefined || head.openPaths === 0) return comparison.covers(old, state, 'marked');
  if (!comparison.covers(old, state, 'within')) return false;
  joinLoop(state, head);
  return true;
}

/** What the covering checkpoint's paths read and depended on, this path would have too. */
function inherit(walk: Walk, old: State): void {
  const { frames } = walk.state;
  for (let index = 0; index < frames.length; index++) {
    const frame = frames[index];
    const { read } = old.frames[index];
    // Most of it the last checkpoint knows already, or the path has overwritten since.
    const news = read.without(frame.written).without(frame.parent?.read ?? frame.written);
    // A caller's R0 to R5 are dead while its callee runs; the innermost frame's have a parent of their own.
    news.registers &= ~SCRATCH_REGISTERS;
    if (frame === walk.frame) news.registers |= read.registers & SCRATCH_REGISTERS;
    const end = slotPlace(frame.stack.length);
    for (let place = news.after(-1); place >= 0 && place < end; place = news.after(place)) walk.markRead(frame, place);
  }
  if (walk.program.isMarked(walk.pc, JOIN_POINT)) walk.remember();
  inheritPrecision(walk, old);
}

function save(walk: Walk, list: Checkpoint[]): void {
  const { state, effort } = walk;
  const saved = state.copy();
  for (let index = 0; index < saved.frames.length; index++) {
    const frame = saved.frames[index];
    frame.read = new Places();
    frame.precise = new Places();
    state.frames[index].parent = frame;
    state.frames[index].written.fill(false);
  }
  walk.frame.scratchParent = saved.top;
  state.parent = saved;
  state.depth++;
  state.first = walk.pc;
  state.historyStart = state.historyEnd;

  const checkpoint = new Checkpoint(walk.pc, saved);
  list.push(checkpoint);
  effort.totalStates++;
  effort.peakStates++;
  effort.peakBytes = Math.max(effort.peakBytes, (effort.bytes += checkpoint.bytes));
  effort.insnsAtCheckpoint = effort.insns;
  effort.jumpsAtCheckpoint = effort.jumps;
}

/** Linux frees a checkpoint that it drops only if no path can reach it any more. */
const hasCompleteMarks = (state: State, current: State): boolean =>
  state.openPaths === 0 && (outermostHead(state)?.openPaths ?? 0) === 0 && state.hasCallsitesOf(current);

/** True if the path ends here. */
export function prune(walk: Walk, comparison: Comparison): boolean {
  const { state, effort, pc, program } = walk;
  const list = walk.checkpoints.listFor(pc, state);
  const listed = list.length;
  const isAlwaysSaved = program.isMarked(pc, ALWAYS_SAVED);
  const savesEverywhere = walk.privileged && (program.request.flags & BPF_F_TEST_STATE_FREQ) !== 0;
  const stretch = state.historyEnd - state.historyStart;
  const mustSave = program.can.pairedIds
    ? isAlwaysSaved || savesEverywhere || stretch > MAX_HISTORY
    : stretch > LAST_RESORT_HISTORY;
  let saves = mustSave || savesEverywhere || (jumpsSince(walk) >= 2 && insnsSince(walk) >= 8);

  for (let index = listed - 1; index >= 0; index--) {
    if (list[index].state.openPaths === 0) outermostHead(list[index].state);
  }
  for (let index = listed - 1; index >= 0; index--) {
    const checkpoint = list[index];
    if (checkpoint.insn !== pc) continue;
    const old = checkpoint.state;
    const isAncestor = old.openPaths > 0;
    if (isAncestor ? hasConverged(walk, old, comparison) : isCoveredByFinished(state, old, comparison)) {
      checkpoint.hits++;
      inherit(walk, old);
      return true;
    }
    // Within a loop most states are seen only once, so they are saved sparingly.
    if (isAncestor && !mustSave && jumpsSince(walk) < 20 && insnsSince(walk) < 100) saves = false;
    if (saves) checkpoint.misses++;
    const patience = isAlwaysSaved && isAncestor ? 64 : 3;
    if (checkpoint.misses <= (checkpoint.hits + 1) * patience) continue;
    list.splice(index, 1);
    if (!old.headsLoop && hasCompleteMarks(old, state)) {
      effort.peakStates--;
      effort.bytes -= checkpoint.bytes;
    }
  }
  effort.longestStateList = Math.max(effort.longestStateList, listed);
  if (saves && (walk.privileged || listed <= MAX_UNPRIVILEGED_STATES)) save(walk, list);
  return false;
}
