// What keeps a walk over hostile types finite: a limit on its depth, and one on its length.
import { DrybpfError } from '../base/errors.js';
import { malformedBtf } from './format.js';

/** How deep types may nest, and how long a chain of typedefs and qualifiers may be. A cycle meets this limit too. */
export const MAX_TYPE_DEPTH = 256;

/** A few types that each hold the next one twice describe more parts than could ever be printed. */
const BASE_STEPS = 1_000_000;
const STEPS_PER_BYTE = 64;

export const tooDeep = (id: number): Error =>
  malformedBtf(`type [${id}] contains itself, or nests more than ${MAX_TYPE_DEPTH} deep`);

export class WalkLimit {
  private readonly allowed: number;
  private taken = 0;

  /** The length allowed grows with the size of what is walked. */
  constructor(inputBytes: number) {
    this.allowed = BASE_STEPS + STEPS_PER_BYTE * inputBytes;
  }

  step(id: number, depth: number): void {
    if (depth > MAX_TYPE_DEPTH) throw tooDeep(id);
    if (++this.taken > this.allowed) {
      throw new DrybpfError('limit', `BTF type [${id}] expands to more than ${this.allowed} parts`);
    }
  }
}
