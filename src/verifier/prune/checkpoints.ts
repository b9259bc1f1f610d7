// The saved states, filed as Linux files them: lists that mix instructions affect its counts and limits.
import type { State } from '../state/state.js';

const STATE_BYTES = 208;
const FRAME_BYTES = 448;

export class Checkpoint {
  /** How often it pruned a path, and how often it failed to. One that mostly fails is dropped. */
  hits = 0;
  misses = 0;

  constructor(
    readonly insn: number,
    readonly state: State,
  ) {}

  /** An estimate that leaves out what it shares with other states. */
  get bytes(): number {
    const { frames } = this.state;
    let bytes = STATE_BYTES;
    for (let index = 0; index < frames.length; index++) bytes += FRAME_BYTES + 8 * frames[index].stack.length;
    return bytes;
  }
}

export class Checkpoints {
  private readonly lists: (Checkpoint[] | undefined)[];

  constructor(listCount: number) {
    this.lists = new Array<Checkpoint[] | undefined>(listCount).fill(undefined);
  }

  /** Where the checkpoints of an instruction are, for the innermost call of `state`. The newest comes last. */
  listFor(insn: number, state: State): Checkpoint[] {
    return (this.lists[((insn ^ state.top.activation.callsite) >>> 0) % this.lists.length] ??= []);
  }
}
