// What the engine is told about the thing that a pointer points to, since it knows neither maps nor BTF.

export const UNREADABLE = 1 << 0;
export const UNWRITABLE = 1 << 1;
/** A map value with fields that belong to the kernel. */
export const HAS_SPECIAL_FIELDS = 1 << 2;
/** A map value that reads as constants. */
export const FROZEN = 1 << 3;
export const HOLDS_LOCK = 1 << 4;
/** A kernel pointer that cannot be null even without a reference. */
export const IS_TRUSTED = 1 << 5;
/** An inner map that stands for one look-up alone. */
export const PER_LOOKUP = 1 << 6;
/** An iterator that is not drained. */
export const ACTIVE = 1 << 7;
