// Longest-prefix matching. A key is a 32-bit prefix length and then the data, most significant bit first.
import { EINVAL, ENOENT, ENOSPC } from '../uapi/errno.js';
import { existenceError, LiveMap, MAP_PARTS, u32Of } from './live-map.js';
import { Counters, type Entry } from './table.js';

const LENGTH_SIZE = 4;

/** A row holds the key as it was given, bits past the prefix included, and then the value. */
export class LpmTrie extends LiveMap {
  private readonly maxLength = (this.descriptor.keySize - LENGTH_SIZE) * 8;
  /** How many entries have each prefix length, so that a look-up tries only lengths in use. */
  private readonly lengths = new Counters(this.host.table(MAP_PARTS.index));
  private longestFirst: number[] | undefined;

  override find(key: Uint8Array): Entry | undefined {
    const wanted = u32Of(key);
    if (wanted > this.maxLength) return undefined;
    for (const length of (this.longestFirst ??= this.lengths.inUse().reverse())) {
      const entry = length <= wanted ? this.entryAt(this.slotOf(key, length)) : undefined;
      if (entry) return entry;
    }
    return undefined;
  }

  override read(key: Uint8Array): Uint8Array | undefined {
    return u32Of(key) > this.maxLength ? undefined : this.entryAt(this.slotOf(key))?.value;
  }

  override write(key: Uint8Array, value: Uint8Array): void {
    const entry = this.entryAt(this.slotOf(key));
    if (entry) this.store(key, Buffer.concat([entry.key, value]));
  }

  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    if (u32Of(key) > this.maxLength) return EINVAL;
    const exists = this.read(key) !== undefined;
    const error = this.flagsError(flags) || existenceError(flags, exists);
    if (error) return error;
    if (!exists) {
      if (this.size >= this.descriptor.maxEntries) return ENOSPC;
      this.countLength(key, 1);
    }
    this.store(key, Buffer.concat([key, value]));
    return 0;
  }

  override delete(key: Uint8Array): number {
    if (u32Of(key) > this.maxLength) return EINVAL;
    if (!this.erase(key)) return ENOENT;
    this.countLength(key, -1);
    return 0;
  }

  /**
   * The last address that the prefix covers, then how many bits it leaves open. In that order a prefix
   * follows all that it contains, which is how Linux walks its trie.
   */
  protected override slotOf(key: Uint8Array, length = u32Of(key)): Uint8Array {
    const size = key.length - LENGTH_SIZE;
    const slot = new Uint8Array(size + 2);
    for (let at = 0; at < size; at++) {
      slot[at] = key[LENGTH_SIZE + at] | (0xff >> Math.min(8, Math.max(0, length - 8 * at)));
    }
    slot[size] = (this.maxLength - length) >> 8;
    slot[size + 1] = this.maxLength - length;
    return slot;
  }

  protected override entryOf({ value: row }: Entry): Entry {
    const { keySize } = this.descriptor;
    return { key: row.subarray(0, keySize), value: row.subarray(keySize) };
  }

  private entryAt(slot: Uint8Array): Entry | undefined {
    const value = this.table.get(slot);
    return value && this.entryOf({ key: slot, value });
  }

  private countLength(key: Uint8Array, amount: number): void {
    this.lengths.add(u32Of(key), amount);
    this.longestFirst = undefined;
  }
}
