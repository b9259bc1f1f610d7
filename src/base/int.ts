// For code that is also compiled to WebAssembly, where a `number` is a float.

/** A whole number that fits 32 signed bits. */
export type int = number;
