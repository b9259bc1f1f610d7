// Arrays of data. Every element exists; only those that were written take room.
import { E2BIG, EEXIST, EINVAL } from '../uapi/errno.js';
import { BPF_NOEXIST } from '../uapi/flags.js';
import { areUpdateFlags, NumberedMap, u32Bytes, u32Of } from './live-map.js';
import type { Entry } from './table.js';

/** A map whose keys are the indexes below `maxEntries`, whether or not they hold anything. */
export abstract class IndexedMap extends NumberedMap {
  override nextKey(key: Uint8Array | undefined): Uint8Array | undefined {
    const next = key && this.inRange(key) ? u32Of(key) + 1 : 0;
    return next < this.descriptor.maxEntries ? u32Bytes(next) : undefined;
  }

  /** Every index with what is stored there, or else `blank`. */
  *slots<T>(blank: T): Iterable<{ key: Uint8Array; value: Uint8Array | T }> {
    let index = 0;
    for (const entry of this.stored()) {
      for (const end = u32Of(entry.key); index < end; index++) yield { key: u32Bytes(index), value: blank };
      yield entry;
      index++;
    }
    for (; index < this.descriptor.maxEntries; index++) yield { key: u32Bytes(index), value: blank };
  }

  protected inRange(key: Uint8Array): boolean {
    return u32Of(key) < this.descriptor.maxEntries;
  }
}

export class ArrayMap extends IndexedMap {
  private zeroes: Uint8Array | undefined;

  override read(key: Uint8Array): Uint8Array | undefined {
    return this.inRange(key) ? (super.read(key) ?? this.blank()) : undefined;
  }

  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    if (!areUpdateFlags(flags)) return EINVAL;
    if (!this.inRange(key)) return E2BIG;
    if (flags & BPF_NOEXIST) return EEXIST;
    if (this.lacksLock(flags)) return EINVAL;
    this.store(key, value);
    return 0;
  }

  override entries(): Iterable<Entry> {
    return this.slots(this.blank());
  }

  private blank(): Uint8Array {
    return (this.zeroes ??= new Uint8Array(this.valueBytes));
  }
}
