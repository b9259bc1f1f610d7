// Hash maps, and the maps that behave as one with a rule of their own.
import { E2BIG, EINVAL, ENOENT } from '../uapi/errno.js';
import { BPF_ANY, BPF_EXIST, BPF_NOEXIST } from '../uapi/flags.js';
import { existenceError, LiveMap, NumberedMap, u32Of } from './live-map.js';

export class HashMap extends LiveMap {
  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    const exists = this.read(key) !== undefined;
    const error = this.referenceError(value) || this.flagsError(flags) || existenceError(flags, exists);
    if (error) return error;
    // Storage for cgroups has no limit, which its `maxEntries` of 0 stands for.
    const { maxEntries } = this.descriptor;
    if (!exists && maxEntries > 0 && this.size >= maxEntries) return E2BIG;
    this.store(key, value);
    return 0;
  }

  override delete(key: Uint8Array): number {
    return this.erase(key) ? 0 : ENOENT;
  }
}

export class DeviceHash extends HashMap {
  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    if (u32Of(value) === 0) return EINVAL;
    // Linux adds a missing entry even when told that it must exist.
    return super.update(key, value, flags === BPF_EXIST ? BPF_ANY : flags);
  }
}

/**
 * Entries by number, with no limit: an owner's local storage, an arena's allocated pages, or a stack
 * trace by its id.
 */
export class SparseMap extends NumberedMap {
  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    const error = this.flagsError(flags) || existenceError(flags, this.read(key) !== undefined);
    if (!error) this.store(key, value);
    return error;
  }

  override delete(key: Uint8Array): number {
    return this.erase(key) ? 0 : ENOENT;
  }
}

export class StackTraceMap extends SparseMap {
  /** Ids are below this power of two. */
  get buckets(): number {
    return 2 ** Math.ceil(Math.log2(this.descriptor.maxEntries));
  }

  override delete(key: Uint8Array): number {
    return u32Of(key) < this.buckets ? super.delete(key) : E2BIG;
  }
}

/** Entries come to exist when a program that uses the map is attached to a cgroup. */
export class CgroupStorage extends HashMap {
  /** Gives a cgroup its zeroed entry, unless it has one. */
  provide(key: Uint8Array): void {
    this.update(key, new Uint8Array(this.valueBytes), BPF_NOEXIST);
  }

  override nextKey(key: Uint8Array | undefined): Uint8Array | undefined {
    return key && !this.read(key) ? undefined : super.nextKey(key);
  }
}
