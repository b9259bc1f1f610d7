// At a prune point: ends the path if a checkpoint covers it, and otherwise decides whether to save a new one.
import { BPF_F_TEST_STATE_FREQ } from '../../../uapi/flags.js';
import { SCRATCH_REGISTERS } from '../../shared/frames.js';
import { ALWAYS_SAVED } from '../../shared/marks.js';
import { inheritPrecision } from '../precision/retrace.js';
import { Frame } from '../state/frame.js';
import { firstSlots } from '../state/places.js';
import { Walk } from '../walk.js';
import { Strictness } from './coverage.js';
import { hasConverged } from './loops.js';
import { Checkpoint } from './tree.js';

/** More turns than this make retracing slow, so a checkpoint cuts the stretch. */
const MAX_TURNS = 40;
/** Older kernels have no such cut, and take quadratic time on some loops. This one is too long to change other counts. */
const LAST_RESORT_TURNS = 256;
const MAX_UNPRIVILEGED_SHELF = 64;

/** A checkpoint is dropped once it has missed this many times more than it has hit. */
const PATIENCE = 3;
const PATIENCE_IN_LOOPS = 64;

/** How much reason there is to save a checkpoint. Within a loop most states are seen only once, so it takes more. */
enum Urge {
  None,
  OutsideLoops,
  Anywhere,
}

function urgeToSave(walk: Walk): Urge {
  const effort = walk.effort;
  const isAsked = walk.privileged && (walk.code.flags & BPF_F_TEST_STATE_FREQ) !== 0;
  const isDue = walk.can.shortHistories
    ? isAsked || walk.isAt(ALWAYS_SAVED) || walk.path.turns > MAX_TURNS
    : walk.path.turns > LAST_RESORT_TURNS;
  if (isDue) return Urge.Anywhere;
  if (!isAsked && (effort.recentJumps < 2 || effort.recentInsns < 8)) return Urge.None;
  return effort.recentJumps < 20 && effort.recentInsns < 100 ? Urge.OutsideLoops : Urge.Anywhere;
}

/** Finds out which checkpoints of a shelf are settled, those of other instructions too, and counts them all. */
function takeStock(checkpoint: Checkpoint | null): i32 {
  let count = 0;
  while (checkpoint !== null) {
    checkpoint.isSettled = checkpoint.openPaths === 0 && checkpoint.lastAwaited().openPaths === 0;
    checkpoint = checkpoint.older;
    count++;
  }
  return count;
}

function prunes(walk: Walk, checkpoint: Checkpoint): bool {
  if (checkpoint.openPaths > 0) return hasConverged(walk, checkpoint);
  const strictness = checkpoint.isSettled ? Strictness.Marked : Strictness.Within;
  if (!walk.coverage.covers(checkpoint.state, walk.state, strictness)) return false;
  if (!checkpoint.isSettled) walk.path.waitFor(checkpoint.lastAwaited());
  return true;
}

/** What the covering checkpoint's paths read and depended on, this path would have too. */
function inherit(walk: Walk, checkpoint: Checkpoint): void {
  for (let old: Frame | null = checkpoint.state.top; old !== null; old = old.caller) {
    const frame = walk.state.frameAt(old.index);
    // A caller's R0 to R5 are dead while its callee runs.
    const registers = frame === walk.frame ? old.read.registers : old.read.registers & ~SCRATCH_REGISTERS;
    walk.reportRead(frame, registers, old.read.slots & firstSlots(frame.stack.length));
  }
  inheritPrecision(walk, checkpoint.state);
}

/** True if the path ends here. */
export function prune(walk: Walk): bool {
  let checkpoint = walk.shelves.newestAt(walk.pc, walk.state);
  let newer: Checkpoint | null = null;
  let urge = urgeToSave(walk);
  const count = takeStock(checkpoint);
  while (checkpoint !== null) {
    const older = checkpoint.older;
    const isAncestor = checkpoint.openPaths > 0;
    if (checkpoint.pc === walk.pc) {
      if (prunes(walk, checkpoint)) {
        checkpoint.hits++;
        inherit(walk, checkpoint);
        return true;
      }
      if (isAncestor && urge === Urge.OutsideLoops) urge = Urge.None;
      if (urge !== Urge.None) checkpoint.misses++;
    }
    const patience = isAncestor && walk.isAt(ALWAYS_SAVED) ? PATIENCE_IN_LOOPS : PATIENCE;
    if (checkpoint.pc !== walk.pc || checkpoint.misses <= (checkpoint.hits + 1) * patience) newer = checkpoint;
    else walk.shelves.drop(checkpoint, newer, walk.state);
    checkpoint = older;
  }
  walk.effort.longestStateList = max(walk.effort.longestStateList, count);
  if (urge !== Urge.None && (walk.privileged || count <= MAX_UNPRIVILEGED_SHELF)) walk.shelves.save(walk.path);
  return false;
}
