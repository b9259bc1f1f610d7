// Has a whole header written by the same code compiled to WebAssembly, which unlike JavaScript needs no warming up.
import { WASM } from '#header-writer';
import type { Btf } from '../btf.js';
import { HOST_IS_LITTLE_ENDIAN } from '../format.js';

/** What wasm/index.ts exports. */
interface Writer {
  readonly memory: WebAssembly.Memory;
  reserve(bytes: number): number;
  write(pointerSize: number, unsorted: boolean, portable: boolean): number;
  written(): number;
}

const isWriter = (exports: object): exports is Writer => 'reserve' in exports && 'memory' in exports;

/** Undefined wherever it gives up: on a fault, on rare text, past its memory, or where Node has no WebAssembly. */
export function fastHeader(btf: Btf, unsorted: boolean, portable: boolean): Uint8Array | undefined {
  const { words, starts, strings, pointerSize } = btf.records;
  const inputs = [words, starts, strings, btf.referencedTypes()];
  try {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(WASM, 'base64')));
    if (!HOST_IS_LITTLE_ENDIAN || !isWriter(exports)) return undefined;
    for (const { buffer, byteOffset, byteLength } of inputs) {
      const start = exports.reserve(byteLength);
      new Uint8Array(exports.memory.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), start);
    }
    const start = exports.write(pointerSize, unsorted, portable);
    return new Uint8Array(exports.memory.buffer, start, exports.written());
  } catch {
    return undefined;
  }
}
