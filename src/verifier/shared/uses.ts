// How an instruction or a called function uses memory, and what the engine checks of a helper's arguments.

export const WRITES = 1 << 0;
/** A load that extends the sign. */
export const EXTENDS_SIGN = 1 << 1;
/** It must be aligned on any machine, as atomics must. */
export const ALIGNED = 1 << 2;
/** It is a called function that gets the pointer. */
export const BY_CALL = 1 << 3;
export const MAY_BE_EMPTY = 1 << 4;
/** The function fills all of it, so stack memory need not be initialised. */
export const FILLS = 1 << 5;

/** In place of a register's number. */
export const NO_REGISTER = -1;

/** What is left to check of an argument once its type is known to be right. */
export enum Check {
  /** Nothing, and any type is right. */
  Initialized,
  /** Nothing yet: it is memory, and its size follows. */
  Type,
  /** That the pointer is as it was handed out. */
  Unmoved,
  /** That it points to enough memory. */
  Memory,
  /** That the argument before it points to this much memory. */
  Size,
}
