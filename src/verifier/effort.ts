// Counters that run across the main program and every global function verified after it.

export const MAX_PROCESSED = 1_000_000;

export class Effort {
  insns = 0;
  jumps = 0;
  /** The two above, when the last checkpoint was saved. */
  insnsAtCheckpoint = 0;
  jumpsAtCheckpoint = 0;
  totalStates = 0;
  /** Linux calls the number of states that it has not freed their peak. */
  peakStates = 0;
  longestStateList = 0;
  longestReadWalk = 0;
  /** The last id given out. */
  ids = 0;
  /** Estimates of what the checkpoints hold. */
  bytes = 0;
  peakBytes = 0;
  /** Once an unprivileged pointer moves by an unknown amount, only equal scalars may prune one another. */
  needsEqualScalars = false;
  readonly visits: Uint32Array;

  constructor(instructions: number) {
    this.visits = new Uint32Array(instructions);
  }
}
