// A hash table from names to records, built over the string bytes so that no name is decoded.

const UNDERSCORE = 0x5f;

/** Stops at `___`, so that a name and its CO-RE flavours (`name___old`) share a chain. */
export function hashName(bytes: Uint8Array, start: number): number {
  let hash = 0;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === 0 || (byte === UNDERSCORE && bytes[at + 1] === UNDERSCORE && bytes[at + 2] === UNDERSCORE)) break;
    hash = (Math.imul(hash, 31) + byte) | 0;
  }
  return hash;
}

export class NameIndex {
  /** Both hold a record's index plus one; 0 ends a chain. */
  private readonly heads: Uint32Array;
  private readonly next: Uint32Array;

  /** `hashOf` gives undefined for a record with no name. */
  constructor(count: number, hashOf: (index: number) => number | undefined) {
    const heads = (this.heads = new Uint32Array(2 ** (32 - Math.clz32(count))));
    const next = (this.next = new Uint32Array(count));
    for (let index = count - 1; index >= 0; index--) {
      const hash = hashOf(index);
      if (hash === undefined) continue;
      const bucket = hash & (heads.length - 1);
      next[index] = heads[bucket];
      heads[bucket] = index + 1;
    }
  }

  /** The records that may have this name or a flavour of it, in rising order. */
  candidates(name: string): number[] {
    const found: number[] = [];
    const bucket = hashName(Buffer.from(name), 0) & (this.heads.length - 1);
    for (let link = this.heads[bucket]; link !== 0; link = this.next[link - 1]) found.push(link - 1);
    return found;
  }
}
