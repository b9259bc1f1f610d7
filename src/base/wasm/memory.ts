// Bytes that lie in a WebAssembly memory, so that generated code can read them without a copy.
import { DrybpfError } from '../errors.js';

export const WASM_PAGE_SIZE = 0x1_0000;
/** The name under which our modules import what they need. */
export const IMPORT_MODULE = 'bpf';

/** Ahead of the bytes, for that code's own use. Pages that it never touches cost nothing. */
export const SCRATCH_BYTES = 1 << 18;

const memories = new WeakMap<ArrayBufferLike, WebAssembly.Memory>();

/** Gives ordinary bytes where Node runs without WebAssembly, or may not reserve the addresses that a memory takes. */
export function allocateForWasm(size: number): Buffer {
  try {
    const memory = new WebAssembly.Memory({ initial: Math.ceil((SCRATCH_BYTES + size) / WASM_PAGE_SIZE) });
    memories.set(memory.buffer, memory);
    return Buffer.from(memory.buffer, SCRATCH_BYTES, size);
  } catch {
    return Buffer.allocUnsafeSlow(size);
  }
}

/** What `make` gives, which needs a WebAssembly memory in order to `purpose`. */
export function needingWasm<T>(purpose: string, make: () => T): T {
  if (typeof WebAssembly === 'undefined') throw new DrybpfError('limit', `Node needs WebAssembly to ${purpose}`);
  try {
    return make();
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    const remedy = 'raise `ulimit -v`, or start Node 20.15 or later with --disable-wasm-trap-handler';
    throw new DrybpfError('limit', `there is no address space to ${purpose} in: ${remedy}`, { cause });
  }
}

export const memoryOf = ({ buffer }: ArrayBufferView): WebAssembly.Memory | undefined => memories.get(buffer);

/** The function `run` of a module that imports nothing but its memory. */
export function instantiate(base64: string, memory: WebAssembly.Memory): (...args: number[]) => number {
  const module = new WebAssembly.Module(Buffer.from(base64, 'base64'));
  const { run } = new WebAssembly.Instance(module, { [IMPORT_MODULE]: { memory } }).exports;
  if (typeof run !== 'function') throw new Error('the module has no function to run');
  return (...args) => Number(Reflect.apply(run, undefined, args));
}
