// What keeps work on hostile types short: limits on the depth and length of a walk, and on the length of a name.
import { DrybpfError } from '../base/errors.js';
import { malformedBtf } from './format.js';

/** How deep types may nest, and how long a chain of typedefs and qualifiers may be. A cycle meets this limit too. */
export const MAX_TYPE_DEPTH = 256;

/** A few types that each hold the next one twice describe more parts than could ever be printed. */
const BASE_STEPS = 1_000_000;
const STEPS_PER_BYTE = 64;

/** Any number of names may share the bytes of one string, so without a bound a small file could cost quadratic time. */
export const MAX_NAME_BYTES = 4096;

/** Whether some string is longer than a name may be, as a source line may. It looks at few of the bytes. */
export function hasLongString(section: Buffer): boolean {
  // A Buffer's own `lastIndexOf` takes several times as long.
  const strings = new Uint8Array(section.buffer, section.byteOffset, section.length);
  for (let start = 0; start + MAX_NAME_BYTES < strings.length;) {
    const end = strings.lastIndexOf(0, start + MAX_NAME_BYTES);
    if (end < start) return true;
    start = end + 1;
  }
  return false;
}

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
