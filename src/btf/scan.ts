// Indexes records and bounds their references in one pass of WebAssembly, which unlike JavaScript needs no warming up.
// It names no fault: for that the plain passes of `format.ts` and `references.ts` are run.
import { instantiate, memoryOf } from '../base/wasm/memory.js';
import type { Scan } from './btf.js';
import { COMMON_WORDS, HOST_IS_LITTLE_ENDIAN } from './format.js';
import { SCANNER, SCRATCH } from './scanner.precomputed.js';

/** Undefined for words that are not in a WebAssembly memory, and for any that are not whole records. */
export function scanRecords(words: Uint32Array): Scan | undefined {
  const memory = memoryOf(words);
  if (memory === undefined || !HOST_IS_LITTLE_ENDIAN) return undefined;
  const scan = instantiate(SCANNER, memory);
  const scratch = new Uint32Array(memory.buffer, 0, SCRATCH.batchEnd);
  const starts = new Uint32Array(Math.ceil(words.length / COMMON_WORDS));
  const [first, end] = [words.byteOffset, words.byteOffset + words.byteLength];
  let [count, highestId, highestName] = [0, 0, 0];
  for (let record = first; record < end; record = scratch[SCRATCH.nextRecord]) {
    const filled = scan(record, first, end) / 4;
    if (filled <= SCRATCH.batch) return undefined;
    starts.set(scratch.subarray(SCRATCH.batch, filled), count);
    count += filled - SCRATCH.batch;
    highestId = Math.max(highestId, scratch[SCRATCH.highestId]);
    highestName = Math.max(highestName, scratch[SCRATCH.highestName]);
  }
  return { starts: starts.subarray(0, count), highestId, highestName };
}
