// What is marked on an instruction: by the passes before exploration, and by exploration itself.

/** States are compared, and may be saved, before it. */
export const PRUNE_POINT = 1 << 0;
export const ALWAYS_SAVED = 1 << 1;
/** It may be reached other than from the instruction before it. */
export const JOIN_POINT = 1 << 2;
export const JUMP_TARGET = 1 << 3;
export const CALLS_CALLBACK = 1 << 4;
export const ITERATOR_NEXT = 1 << 5;
export const FASTCALL_SAVE = 1 << 6;
/** The origin of a value cannot be traced back across it. */
export const UNTRACEABLE = 1 << 7;

export const REACHED = 1 << 8;
/** It computes on an arena pointer, of which only 32 bits count. */
export const TRUNCATES = 1 << 9;

/** How many instructions may be processed, over all paths. */
export const MAX_PROCESSED = 1_000_000;

/** In place of the next instruction: the path has ended. */
export const END = -1;
