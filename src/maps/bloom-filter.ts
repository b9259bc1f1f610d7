// Bloom filters, sized and hashed as Linux does with a seed of 0, so that false positives are as likely.
import { EINVAL } from '../uapi/errno.js';
import { BPF_ANY } from '../uapi/flags.js';
import { jenkinsHash } from './jenkins-hash.js';
import { LiveMap, MAP_PARTS } from './live-map.js';
import { numberKey } from './table.js';

const DEFAULT_HASH_COUNT = 5;
/** The bit set is stored in pieces, and only those with a bit set. */
const PIECE_BITS = 512;

export class BloomFilter extends LiveMap {
  private readonly pieces = this.host.table(MAP_PARTS.index);
  private readonly hashCount = Number(this.descriptor.extra) || DEFAULT_HASH_COUNT;

  /** Entries times hashes over ln 2, rounded up to a power of two. */
  get bitCount(): number {
    const wanted = Math.floor((this.descriptor.maxEntries * this.hashCount) / 5) * 7;
    return Math.min(2 ** 32, 2 ** Math.ceil(Math.log2(Math.max(64, wanted))));
  }

  override push(value: Uint8Array, flags: number): number {
    if (flags !== BPF_ANY) return EINVAL;
    for (const { key, byte, mask } of this.bitsOf(value)) {
      const piece = new Uint8Array(this.pieces.get(key) ?? new Uint8Array(PIECE_BITS / 8));
      piece[byte] |= mask;
      this.pieces.put(key, piece);
    }
    this.version++;
    return 0;
  }

  override mayContain(value: Uint8Array): boolean {
    return this.bitsOf(value).every(({ key, byte, mask }) => ((this.pieces.get(key)?.[byte] ?? 0) & mask) !== 0);
  }

  private bitsOf(value: Uint8Array): { key: Uint8Array; byte: number; mask: number }[] {
    return Array.from({ length: this.hashCount }, (_, seed) => {
      const bit = jenkinsHash(value, seed) % this.bitCount;
      return { key: numberKey(Math.floor(bit / PIECE_BITS)), byte: (bit % PIECE_BITS) >> 3, mask: 1 << (bit % 8) };
    });
  }
}
