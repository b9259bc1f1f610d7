// How far a run may go.

/** Linux's bound on `bpf_loop`, number iterators and `may_goto`. */
export const MAX_LOOPS = 8 * 1024 * 1024;

export const MAX_TAIL_CALLS = 33;

/** Turns of loops in one run; a call counts as several. */
export const DEFAULT_STEP_LIMIT = 1_000_000_000;
