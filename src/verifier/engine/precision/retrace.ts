// Pruning ignores a scalar's value until some rule depends on it. Then the journal is read backwards to mark, in every
// checkpoint on the way, the scalars that the value came from. Without privileges every value counts from the start.
import { EFAULT } from '../../../uapi/errno-numbers.js';
import { UNTRACEABLE } from '../../shared/marks.js';
import { reject } from '../host.js';
import { Checkpoint, Stretch } from '../prune/tree.js';
import { Frame } from '../state/frame.js';
import { firstSlots, NO_PLACE, Places } from '../state/places.js';
import { State } from '../state/state.js';
import { Walk } from '../walk.js';
import { logForced, logGivingUp, logInherited, logMarked, logStep, logStretch } from './commentary.js';
import { rejectLostTrack } from './wanted.js';

/** Marks every scalar of a saved frame and its callers. */
function markAll(walk: Walk, frame: Frame | null): void {
  if (frame === null) return;
  markAll(walk, frame.caller);
  for (let place = 0; place !== NO_PLACE; place = frame.placeAfter(place)) {
    if (!frame.at(place).isScalar || frame.precise.has(place)) continue;
    frame.precise.add(place);
    if (walk.isVerbose) logForced(frame, place);
  }
}

/** The safe way out when the origin of a value is lost in `lostIn`: every scalar of the checkpoints behind counts. */
function giveUp(walk: Walk, lostIn: Stretch): void {
  const latest: Stretch = walk.can.preciseAcrossCalls ? walk.path : lostIn;
  if (walk.isVerbose) logGivingUp(latest.state.top);
  let checkpoint = latest.parent;
  while (checkpoint !== null) {
    markAll(walk, checkpoint.state.top);
    checkpoint = checkpoint.parent;
  }
  walk.wanted.clear();
}

/** The lowest wanted slot that the frame does not have, or NO_PLACE. */
function missingSlot(frame: Frame, wanted: Places): i32 {
  const missing = wanted.slots & ~firstSlots(frame.stack.length);
  return missing === 0 ? NO_PLACE : i32(ctz(missing));
}

/**
 * Marks the wanted scalars of a saved frame. What is no scalar, or was marked before, need not be traced further;
 * with `allOrNone`, every scalar is traced on if any was new.
 */
function mark(frame: Frame, wanted: Places, allOrNone: bool): void {
  for (let place = wanted.from(0); place !== NO_PLACE; place = wanted.from(place + 1)) {
    if (!frame.at(place).isScalar) wanted.delete(place);
  }
  const precise = frame.precise;
  const registers = wanted.registers & ~precise.registers;
  const slots = wanted.slots & ~precise.slots;
  precise.set(precise.registers | registers, precise.slots | slots);
  if (!allOrNone || (registers === 0 && slots === 0)) wanted.set(registers, slots);
}

function passCheckpoint(walk: Walk, checkpoint: Checkpoint): void {
  const wanted = walk.wanted;
  const state = checkpoint.state;
  if (!walk.can.preciseAcrossCalls) {
    const frame = state.frameAt(wanted.depth);
    const isLost = frame.index !== wanted.depth || missingSlot(frame, wanted.here) !== NO_PLACE;
    if (frame.index === wanted.depth) mark(frame, wanted.here, true);
    if (isLost) giveUp(walk, checkpoint);
    return;
  }
  for (let frame: Frame | null = state.top; frame !== null; frame = frame.caller) {
    const places = wanted.frames[frame.index];
    const missing = missingSlot(frame, places);
    if (missing !== NO_PLACE)
      rejectLostTrack(`BUG backtracking (stack slot ${missing}, total slots ${frame.stack.length})`);
    mark(frame, places, false);
    if (walk.isVerbose) logMarked(frame, places);
  }
}

/** Reads a stretch backwards from before `end`, until nothing is wanted any more. */
function passStretch(walk: Walk, stretch: Stretch, end: i32): void {
  const wanted = walk.wanted;
  for (let position = end - 1; position >= stretch.start && !wanted.isEmpty; position--) {
    const entry = walk.journal.at(position);
    if (walk.isVerbose) logStep(wanted, entry.pc);
    if (wanted.here.registers & entry.opaque || walk.code.isMarked(entry.pc, UNTRACEABLE)) giveUp(walk, stretch);
    else wanted.stepBack(entry);
  }
}

/** The instruction at hand has had no effect yet, so its own entry is left out. */
function retrace(walk: Walk, depth: i32): void {
  const wanted = walk.wanted;
  wanted.depth = depth;
  let stretch: Stretch = walk.path;
  if (walk.isVerbose) logStretch(wanted, stretch.first, walk.pc, -1);
  passStretch(walk, stretch, stretch.end - 1);
  while (!wanted.isEmpty) {
    const checkpoint = stretch.parent;
    if (checkpoint === null) {
      // Before the first instruction, what is left are a global function's arguments.
      if (stretch.start === stretch.end) wanted.clear();
      else giveUp(walk, stretch);
      return;
    }
    passCheckpoint(walk, checkpoint);
    if (walk.isVerbose && !wanted.isEmpty) logStretch(wanted, checkpoint.first, checkpoint.from, checkpoint.pc);
    passStretch(walk, checkpoint, checkpoint.end);
    stretch = checkpoint;
  }
}

/** Says that the verdict depends on the exact value in `register`. */
export function requirePrecise(walk: Walk, register: i32): void {
  if (!walk.privileged) return;
  if (!walk.peek(register).isScalar) reject('untraceable-value', EFAULT, '', register);
  walk.wanted.frames[walk.frame.index].add(register);
  retrace(walk, walk.frame.index);
}

/** A path that is pruned depends on whatever the checkpoint that covers it depended on. */
export function inheritPrecision(walk: Walk, covering: State): void {
  const wanted = walk.wanted;
  for (let frame: Frame | null = covering.top; frame !== null; frame = frame.caller) {
    if (walk.isVerbose) logInherited(frame, walk.privileged);
    const precise = frame.precise;
    const places = wanted.frames[frame.index];
    if (walk.can.preciseAcrossCalls) {
      places.set(precise.registers & frame.read.registers, precise.slots & frame.read.slots);
      continue;
    }
    for (let place = precise.from(0); place !== NO_PLACE; place = precise.from(place + 1)) {
      if (!frame.read.has(place)) continue;
      places.add(place);
      retrace(walk, frame.index);
    }
  }
  wanted.depth = covering.top.index;
  if (!wanted.isEmpty) retrace(walk, wanted.depth);
}
