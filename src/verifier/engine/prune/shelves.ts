// The checkpoints that may still prune a path. They are filed as Linux files them, on shelves that mix instructions,
// because the length of a shelf affects its counts and limits.
import { Effort } from '../effort.js';
import { Frame } from '../state/frame.js';
import { Places } from '../state/places.js';
import { State } from '../state/state.js';
import { Checkpoint, Path } from './tree.js';

const STATE_BYTES = 208;
const FRAME_BYTES = 448;

/** An estimate that leaves out what it shares with other states. */
function bytesOf(state: State): u32 {
  let bytes = STATE_BYTES;
  for (let frame: Frame | null = state.top; frame !== null; frame = frame.caller) {
    bytes += FRAME_BYTES + 8 * frame.stack.length;
  }
  return bytes;
}

/** From now on, what is read from `live` and was not written since is marked in `saved`. */
function startMarking(live: Frame | null, saved: Frame | null): void {
  if (live === null || saved === null) return;
  saved.read = new Places();
  saved.precise = new Places();
  live.parent = saved;
  live.written.clear();
  startMarking(live.caller, saved.caller);
}

export class Shelves {
  private readonly newest: StaticArray<Checkpoint | null>;

  constructor(
    count: i32,
    private readonly effort: Effort,
  ) {
    this.newest = new StaticArray<Checkpoint | null>(count);
  }

  /** The first on the shelf of an instruction, for the innermost call of `state`. */
  newestAt(pc: i32, state: State): Checkpoint | null {
    return this.newest[this.indexOf(pc, state)];
  }

  save(path: Path): void {
    const effort = this.effort;
    const checkpoint = new Checkpoint(path);
    const index = this.indexOf(path.pc, path.state);
    startMarking(path.state.top, checkpoint.state.top);
    path.state.top.scratchParent = checkpoint.state.top;
    checkpoint.older = this.newest[index];
    this.newest[index] = checkpoint;

    effort.totalStates++;
    effort.peakStates++;
    effort.bytes += bytesOf(path.state);
    effort.peakBytes = max(effort.peakBytes, effort.bytes);
    effort.recentInsns = effort.recentJumps = 0;
  }

  /** `newer` comes before it on its shelf. Linux counts it as freed only if no path can lead to it any more. */
  drop(checkpoint: Checkpoint, newer: Checkpoint | null, current: State): void {
    if (newer === null) this.newest[this.indexOf(checkpoint.pc, current)] = checkpoint.older;
    else newer.older = checkpoint.older;
    checkpoint.older = null;
    if (!checkpoint.isSettled || checkpoint.isAwaited || !checkpoint.state.hasCallsitesOf(current)) return;
    this.effort.peakStates--;
    this.effort.bytes -= bytesOf(checkpoint.state);
  }

  private indexOf(pc: i32, state: State): i32 {
    return u32(pc ^ state.top.activation.callsite) % this.newest.length;
  }
}
