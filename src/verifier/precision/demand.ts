// Pruning ignores a scalar's value until some rule depends on it. Then the path is retraced to mark, in every
// checkpoint behind, the scalars that the value came from. Without privileges every value counts from the start.
import { FRAME_POINTER } from '../../isa/instruction.js';
import { EFAULT } from '../../uapi/errno.js';
import { instructionText } from '../log/instruction-text.js';
import { logFrame } from '../log/trace.js';
import { reject } from '../refusal.js';
import type { Frame } from '../state/frame.js';
import { FIRST_SLOT, offsetOfSlot } from '../state/places.js';
import type { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { undoInFrame } from './one-frame.js';
import { undo } from './undo.js';
import { placesText, rejectLostTrack } from './wanted.js';

const placeName = (place: number): string =>
  place < FIRST_SLOT ? `r${place}` : `fp${offsetOfSlot(place - FIRST_SLOT)}`;

/** The safe way out when retracing fails. */
function markEverything({ log, wanted }: Walk, state: State): void {
  const verbose = log.level === 2;
  if (verbose) log.line(`mark_precise: frame${state.frames.length - 1}: falling back to forcing all scalars precise`);
  for (let checkpoint = state.parent; checkpoint !== undefined; checkpoint = checkpoint.parent) {
    for (const frame of checkpoint.frames) {
      for (let place = 0; place < FIRST_SLOT + frame.stack.length; place++) {
        if (place === FRAME_POINTER) place = FIRST_SLOT;
        if (frame.at(place)?.kind !== 'scalar' || frame.precise.has(place)) continue;
        frame.precise.add(place);
        if (verbose)
          log.line(`force_precise: frame${frame.activation.index}: forcing ${placeName(place)} to be precise`);
      }
    }
  }
  for (const places of wanted.frames) places.fill(false);
}

/** As `markIn`, for one frame: all is traced on for as long as anything was new. False if the frame lacks a slot. */
function markInFrame({ wanted: { depth, here } }: Walk, checkpoint: State): boolean {
  const frame = checkpoint.frames.at(depth);
  let isNews = false;
  for (let place = here.after(-1); place >= 0; place = here.after(place)) {
    if (frame === undefined || place - FIRST_SLOT >= frame.stack.length) return false;
    if (frame.at(place)?.kind === 'scalar') {
      isNews ||= !frame.precise.has(place);
      frame.precise.add(place);
    } else {
      here.delete(place);
    }
  }
  if (!isNews) here.fill(false);
  return true;
}

/** Marks the wanted scalars in a checkpoint. What is no scalar, or was marked before, need not be traced further. */
function markIn({ wanted, log, program }: Walk, checkpoint: State): void {
  for (let depth = wanted.depth; depth >= 0; depth--) {
    const frame = checkpoint.frames[depth];
    const places = wanted.frames[depth];
    for (let place = places.after(-1); place >= 0; place = places.after(place)) {
      if (place - FIRST_SLOT >= frame.stack.length) {
        rejectLostTrack(`BUG backtracking (stack slot ${place - FIRST_SLOT}, total slots ${frame.stack.length})`);
      }
      if (frame.precise.has(place) || frame.at(place)?.kind !== 'scalar') places.delete(place);
      else frame.precise.add(place);
    }
    if (log.level === 2) logFrame(program, `mark_precise: frame${depth}: parent state ${placesText(places)}: `, frame);
  }
}

function traceBack(walk: Walk): void {
  const { wanted, program, log, retrace } = walk;
  const verbose = log.level === 2;
  const crossesCalls = program.can.preciseAcrossCalls;
  let following = -1;
  let last = walk.pc;
  for (let state = walk.state; ;) {
    if (verbose) {
      log.line(
        `mark_precise: frame${wanted.depth}: last_idx ${last} first_idx ${state.first} subseq_idx ${following} `,
      );
    }
    // A checkpoint at the very start: what is left are a global function's arguments.
    if (last < 0) return wanted.here.fill(false);
    retrace.start(state, last);
    do {
      const pc = retrace.insn;
      // The instruction being checked has had no effect yet, and the second half of a 64-bit load has none.
      if (following >= 0 && program.instructions[pc].code !== 0) {
        if (verbose) {
          log.line(
            `mark_precise: frame${wanted.depth}: ${placesText(wanted.here)} before ${instructionText(program, pc)}`,
          );
        }
        const isTraced = crossesCalls
          ? undo(program, wanted, pc, following, retrace)
          : undoInFrame(program, wanted, pc);
        if (!isTraced) return markEverything(walk, crossesCalls ? walk.state : state);
        if (wanted.isEmpty) return;
      }
      following = pc;
    } while (retrace.back());

    if (state.parent === undefined) return markEverything(walk, crossesCalls ? walk.state : state);
    state = state.parent;
    if (crossesCalls) markIn(walk, state);
    else if (!markInFrame(walk, state)) return markEverything(walk, state);
    if (wanted.isEmpty) return;
    last = state.last;
  }
}

/** Says that the verdict depends on the exact value in `register`. */
export function requirePrecise(walk: Walk, register: number): void {
  if (!walk.privileged) return;
  if (walk.peek(register).kind !== 'scalar') reject('untraceable-value', EFAULT, '', register);
  walk.wanted.moveTo(walk.frame.activation.index);
  walk.wanted.here.add(register);
  traceBack(walk);
}

function logInherited({ log, privileged }: Walk, frame: Frame): void {
  const names: string[] = [];
  for (let place = frame.read.after(-1); place >= 0; place = frame.read.after(place)) {
    if (privileged ? frame.precise.has(place) : frame.at(place)?.kind === 'scalar') names.push(placeName(place));
  }
  if (names.length > 0) log.line(`frame ${frame.activation.index}: propagating ${names.join(',')}`);
}

/** A path that is pruned depends on whatever the checkpoint that covers it depended on. */
export function inheritPrecision(walk: Walk, { frames }: State): void {
  const { wanted, log } = walk;
  for (let depth = frames.length - 1; depth >= 0; depth--) {
    const frame = frames[depth];
    if (log.level === 2) logInherited(walk, frame);
    for (let place = frame.precise.after(-1); place >= 0; place = frame.precise.after(place)) {
      if (!frame.read.has(place)) continue;
      wanted.frames[depth].add(place);
      if (walk.program.can.preciseAcrossCalls) continue;
      wanted.moveTo(depth);
      traceBack(walk);
    }
  }
  wanted.moveTo(frames.length - 1);
  if (!wanted.isEmpty) traceBack(walk);
}
