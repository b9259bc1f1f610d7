// Lists types through WebAssembly. A kernel's listing is over before V8 would have optimised much JavaScript.
import type { Sink } from '../../base/sink.js';
import { allocateForWasm, memoryOf, instantiate } from '../../base/wasm/memory.js';
import { HOST_IS_LITTLE_ENDIAN } from '../format.js';
import type { RecordSource } from '../record-source.js';
import { LISTERS, SCRATCH } from './listers.precomputed.js';
import type { Syntax } from './syntax.js';

/** Writes types from `id` on, each after `syntax.between`, until one needs the plain lister. Gives that one's id. */
export type FastLister = (id: number, sink: Sink) => number;

function inOneMemory(records: RecordSource): RecordSource {
  const { words, starts, strings } = records;
  if (memoryOf(words) && words.buffer === strings.buffer) return records;
  const bytes = allocateForWasm(words.byteLength + strings.length);
  const copy = new Uint32Array(bytes.buffer, bytes.byteOffset, words.length);
  copy.set(words);
  bytes.set(strings, words.byteLength);
  return { words: copy, starts, strings: bytes.subarray(words.byteLength) };
}

/** Undefined for a syntax that has none, and on a host that cannot run it. The records' references must have been checked. */
export function fastLister(records: RecordSource, syntax: Syntax): FastLister | undefined {
  const { words, starts, strings } = inOneMemory(records);
  const memory = memoryOf(words);
  const lister = LISTERS[syntax.open];
  if (memory === undefined || lister === undefined || !HOST_IS_LITTLE_ENDIAN) return undefined;
  const run = instantiate(lister, memory);
  const scratch = Buffer.from(memory.buffer);
  scratch.writeUInt32LE(strings.byteOffset, SCRATCH.strings);
  const endId = starts.length + 1;
  return (first, sink) => {
    let id = first;
    while (id < endId) {
      const next = run(id, words.byteOffset + 4 * starts[id - 1], endId);
      if (next === id) break;
      sink.bytes(scratch.subarray(SCRATCH.output, scratch.readUInt32LE(SCRATCH.outputEnd)));
      id = next;
    }
    return id;
  };
}
