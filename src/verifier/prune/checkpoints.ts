// The saved states, filed as Linux files them: lists that mix instructions affect its counts and limits.
import type { State } from '../state/state.js';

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
    return this.state.frames.reduce((sum, { stack }) => sum + 448 + 8 * stack.length, 208);
  }
}

export class Checkpoints {
  private readonly lists = new Map<number, Checkpoint[]>();

  constructor(private readonly listCount: number) {}

  /** Where the checkpoints of an instruction are, for the innermost call of `state`. The newest comes last. */
  listFor(insn: number, state: State): Checkpoint[] {
    const key = (((insn ^ state.top.activation.callsite) >>> 0) % this.listCount) | 0;
    let list = this.lists.get(key);
    if (list === undefined) this.lists.set(key, (list = []));
    return list;
  }
}
