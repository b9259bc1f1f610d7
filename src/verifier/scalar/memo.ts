// Paths repeat the same few computations on the same scalars, so results are looked up, not worked out again.
import type { Scalar } from './scalar.js';

const BITS = 13;

interface Entry<T> {
  readonly operation: number;
  readonly a: Scalar;
  readonly b: Scalar;
  readonly result: T;
}

/** Wraps a pure function in a table of fixed size, in which a newer result replaces whatever it collides with. */
export function memoized<T>(
  compute: (operation: number, a: Scalar, b: Scalar) => T,
): (operation: number, a: Scalar, b: Scalar) => T {
  let table: (Entry<T> | undefined)[] | undefined;
  return (operation, a, b) => {
    table ??= new Array<Entry<T> | undefined>(1 << BITS).fill(undefined);
    const index = Math.imul(a.serial ^ Math.imul(b.serial ^ (operation << 20), 0x85ebca6b), 0x9e3779b1) >>> (32 - BITS);
    const entry = table[index];
    if (entry !== undefined && entry.a === a && entry.b === b && entry.operation === operation) return entry.result;
    const result = compute(operation, a, b);
    table[index] = { operation, a, b, result };
    return result;
  };
}
