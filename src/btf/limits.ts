// What keeps work on hostile types short: limits on the depth and length of a walk, and on the length of a name.
import { DrybpfError } from '../base/errors.js';
import type { int } from '../base/int.js';
import { malformedBtf } from './format.js';

/** How deep types may nest, and how long a chain of typedefs and qualifiers may be. A cycle meets this limit too. */
export const MAX_TYPE_DEPTH = 256;

/** A few types that each hold the next one twice describe more parts than could ever be printed. */
const BASE_STEPS = 1_000_000;
const STEPS_PER_BYTE = 64;

/** Any number of names may share the bytes of one string, so without a bound a small file could cost quadratic time. */
export const MAX_NAME_BYTES = 4096;

export function tooDeep(id: int): Error {
  return malformedBtf(`type [${id}] contains itself, or nests more than ${MAX_TYPE_DEPTH} deep`);
}

export class WalkLimit {
  private readonly allowed: number;
  private taken: number = 0;

  /** The length allowed grows with the size of what is walked. */
  constructor(inputBytes: number) {
    this.allowed = BASE_STEPS + STEPS_PER_BYTE * inputBytes;
  }

  step(id: int, depth: int): void {
    if (depth > MAX_TYPE_DEPTH) throw tooDeep(id);
    if (++this.taken > this.allowed) {
      throw new DrybpfError('limit', `BTF type [${id}] expands to more than ${this.allowed} parts`);
    }
  }
}
