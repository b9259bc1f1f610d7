// Counters that run across the main program and every global function verified after it.

/** The host reads the fields up to `peakBytes` by their order: see bridge/exploration.ts. */
export class Effort {
  insns: i32 = 0;
  totalStates: i32 = 0;
  /** Linux calls the number of states that it has not freed their peak. */
  peakStates: i32 = 0;
  longestStateList: i32 = 0;
  longestReadWalk: i32 = 0;
  /** Estimates of what the checkpoints hold. */
  peakBytes: u32 = 0;
  bytes: u32 = 0;

  endedPaths: i32 = 0;
  /** The work done since the last checkpoint was saved. */
  recentInsns: i32 = 0;
  recentJumps: i32 = 0;
  /** The last id given out. */
  ids: i32 = 0;
  /** Once an unprivileged pointer moves by an unknown amount, only equal scalars may prune one another. */
  needsEqualScalars: bool = false;
}
