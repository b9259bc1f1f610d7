// The numbers that describe a frame and its stack.

export const MAX_FRAMES = 8;
export const NO_CALLSITE = -1;

/** Why a frame runs. A `callback` runs within its helper's call; an `async` one later, with no caller. */
export enum RoleNumber {
  Function,
  Callback,
  Async,
  Exception,
}

export const STACK_SIZE = 512;
export const SLOT_SIZE = 8;

/** Registers and slots are places under one numbering: a register's is its number, and slots follow from here. */
export const FIRST_SLOT = 32;

/** R1 to R5, and R0 to R5, as masks. */
export const ARGUMENT_REGISTERS = 0b111110;
export const SCRATCH_REGISTERS = 0b111111;

// What a byte of the stack holds. Each has a bit of its own, so that one test asks for several.
export const UNWRITTEN = 1 << 0;
export const SPILLED = 1 << 1;
export const DATA = 1 << 2;
export const ZEROED = 1 << 3;
export const DYNPTR = 1 << 4;
export const ITERATOR = 1 << 5;

// What the log shows of a place.
export const WAS_READ = 1 << 0;
export const WAS_WRITTEN = 1 << 1;
export const IS_PRECISE = 1 << 2;
/** Touched since the state was last shown. */
export const IS_FRESH = 1 << 3;
