// The storage that maps are built on: byte keys in order, with byte values.
import { countLeading } from '../base/search.js';

export interface Entry {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

/** A table copies what it is given; nobody may change the bytes that it hands out. */
export interface Table {
  get(key: Uint8Array): Uint8Array | undefined;
  put(key: Uint8Array, value: Uint8Array): void;
  delete(key: Uint8Array): void;
  /** In the order of the keys' bytes, from the first key above `after`. The table may change meanwhile. */
  scan(after?: Uint8Array): Iterable<Entry>;
}

/** Big-endian, so that keys sort as their numbers do. */
export function numberKey(value: number): Uint8Array {
  const key = new Uint8Array(8);
  for (let at = 7, rest = value; rest > 0; at--, rest = Math.floor(rest / 256)) key[at] = rest % 256;
  return key;
}

export const numberOfKey = (key: Uint8Array): number => key.reduce((sum, byte) => sum * 256 + byte, 0);

/** Whole numbers by number. One that was never set is 0. */
export class Counters {
  private readonly known = new Map<number, number>();

  constructor(private readonly table: Table) {}

  get(which: number): number {
    let value = this.known.get(which);
    if (value === undefined) {
      const stored = this.table.get(numberKey(which));
      value = stored ? numberOfKey(stored) : 0;
      this.known.set(which, value);
    }
    return value;
  }

  set(which: number, value: number): void {
    this.known.set(which, value);
    if (value === 0) this.table.delete(numberKey(which));
    else this.table.put(numberKey(which), numberKey(value));
  }

  add(which: number, amount: number): void {
    this.set(which, this.get(which) + amount);
  }

  /** The counters that are not 0, in ascending order. */
  inUse(): number[] {
    return Array.from(this.table.scan(), ({ key }) => numberOfKey(key));
  }
}

/** Byte by byte, here and for numbers: reading the `buffer` of a small array moves it off the heap, which is slow. */
export function textOf(key: Uint8Array): string {
  let text = '';
  for (let at = 0; at < key.length; at++) text += String.fromCharCode(key[at]);
  return text;
}

export class MemoryTable implements Table {
  private readonly entries = new Map<string, Entry>();
  /** Sorted only when somebody scans. It may name keys that have since been deleted. */
  private order: string[] | undefined;

  get(key: Uint8Array): Uint8Array | undefined {
    return this.entries.get(textOf(key))?.value;
  }

  put(key: Uint8Array, value: Uint8Array): void {
    const text = textOf(key);
    const old = this.entries.get(text);
    if (!old) this.order = undefined;
    this.entries.set(text, { key: old?.key ?? new Uint8Array(key), value: new Uint8Array(value) });
  }

  delete(key: Uint8Array): void {
    this.entries.delete(textOf(key));
  }

  *scan(after?: Uint8Array): Iterable<Entry> {
    const order = (this.order ??= [...this.entries.keys()].sort());
    for (let at = after ? firstAbove(order, textOf(after)) : 0; at < order.length; at++) {
      const entry = this.entries.get(order[at]);
      if (entry) yield entry;
    }
  }
}

function firstAbove(order: readonly string[], text: string): number {
  return countLeading(order.length, (at) => order[at] <= text);
}
