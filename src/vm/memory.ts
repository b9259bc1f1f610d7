// The one linear memory that programs see, and its allocator.
import { alignUp } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';
import { needingWasm, WASM_PAGE_SIZE } from '../base/wasm/memory.js';
import { CONTROL, HEAP_START, MEMORY_LIMIT, PAGE_SIZE } from './layout.js';

const ALIGNMENT = 16;
/** Up to this many bytes, a loop is faster than the engine's own copy out of shared memory. */
const SHORT_COPY = 64;
const LEAST_GROWTH = 0x40_0000;

/** Shared, though only one thread uses it: views of a shared memory stay valid when it grows. */
function createMemory(): WebAssembly.Memory {
  const [initial, maximum] = [(HEAP_START + LEAST_GROWTH) / WASM_PAGE_SIZE, MEMORY_LIMIT / WASM_PAGE_SIZE];
  return needingWasm('run a program', () => new WebAssembly.Memory({ initial, maximum, shared: true }));
}

/** Little-endian, as the simulated kernel is. An access outside it throws a `RangeError`. */
export class GuestMemory {
  readonly wasm = createMemory();
  private bytes = new Uint8Array(this.wasm.buffer);
  private view = new DataView(this.wasm.buffer);
  private end = HEAP_START;
  private readonly released = new Map<number, number[]>();

  /** Zeroed. */
  allocate(size: number): number {
    const rounded = alignUp(Math.max(size, 1), ALIGNMENT);
    const reused = this.released.get(rounded)?.pop();
    if (reused !== undefined) {
      this.clear(reused, rounded);
      return reused;
    }
    const address = this.end;
    if (address + rounded + ALIGNMENT > this.bytes.length) this.grow(address + rounded + ALIGNMENT);
    this.end += rounded;
    this.setU32(CONTROL.heapEnd, this.end);
    return address;
  }

  /** For good. Programs can see the low bits of a packet's address, so these match Linux's. */
  allocatePages(size: number): number {
    return alignUp(this.allocate(size + PAGE_SIZE), PAGE_SIZE);
  }

  release(address: number, size: number): void {
    const rounded = alignUp(Math.max(size, 1), ALIGNMENT);
    const list = this.released.get(rounded);
    if (list) list.push(address);
    else this.released.set(rounded, [address]);
  }

  /** The bytes themselves, not a copy. */
  at(address: number, size: number): Uint8Array {
    return new Uint8Array(this.bytes.buffer, address, size);
  }

  read(address: number, size: number): Uint8Array {
    this.check(address, size);
    if (size > SHORT_COPY) return this.bytes.slice(address, address + size);
    const copy = new Uint8Array(size);
    for (let at = 0; at < size; at++) copy[at] = this.bytes[address + at];
    return copy;
  }

  write(address: number, bytes: Uint8Array): void {
    this.bytes.set(bytes, address);
  }

  /** The two ranges may overlap. */
  copy(to: number, from: number, size: number): void {
    this.check(Math.max(to, from), size);
    this.bytes.copyWithin(to, from, from + size);
  }

  clear(address: number, size: number): void {
    this.check(address, size);
    this.bytes.fill(0, address, address + size);
  }

  u8(address: number): number {
    return this.view.getUint8(address);
  }

  u16(address: number): number {
    return this.view.getUint16(address, true);
  }

  /** In network order. */
  be16(address: number): number {
    return this.view.getUint16(address);
  }

  u32(address: number): number {
    return this.view.getUint32(address, true);
  }

  i32(address: number): number {
    return this.view.getInt32(address, true);
  }

  u64(address: number): bigint {
    return this.view.getBigUint64(address, true);
  }

  setU8(address: number, value: number): void {
    this.view.setUint8(address, value);
  }

  setU16(address: number, value: number): void {
    this.view.setUint16(address, value, true);
  }

  setBe16(address: number, value: number): void {
    this.view.setUint16(address, value);
  }

  setU32(address: number, value: number): void {
    this.view.setUint32(address, value, true);
  }

  setU64(address: number, value: bigint | number): void {
    this.view.setBigUint64(address, BigInt(value), true);
  }

  private check(address: number, size: number): void {
    if (address < 0 || size < 0 || address + size > this.bytes.length) throw new RangeError('outside guest memory');
  }

  private grow(needed: number): void {
    if (needed > MEMORY_LIMIT) {
      throw new DrybpfError(
        'limit',
        `the run needs more than the ${MEMORY_LIMIT >> 20} MiB that a program can address`,
      );
    }
    const wanted = Math.min(MEMORY_LIMIT, alignUp(needed + this.bytes.length / 2, LEAST_GROWTH));
    this.wasm.grow((wanted - this.bytes.length) / WASM_PAGE_SIZE);
    this.bytes = new Uint8Array(this.wasm.buffer);
    this.view = new DataView(this.wasm.buffer);
  }
}
