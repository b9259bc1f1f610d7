// Integers of any width at any bit offset, in either byte order.

/** A run of bits. In big-endian data, offsets count from a byte's highest bit. */
export interface BitRange {
  readonly offset: number;
  readonly width: number;
}

function spanOf({ offset, width }: BitRange, littleEndian: boolean): { first: number; count: number; shift: bigint } {
  const count = Math.ceil(((offset % 8) + width) / 8);
  const shift = littleEndian ? offset % 8 : 8 * count - (offset % 8) - width;
  return { first: Math.floor(offset / 8), count, shift: BigInt(shift) };
}

/** Unsigned. Bytes past the end read as zero. */
export function readBits(bytes: Uint8Array, range: BitRange, littleEndian: boolean): bigint {
  const { first, count, shift } = spanOf(range, littleEndian);
  let value = 0n;
  for (let index = 0; index < count; index++) {
    value = (value << 8n) | BigInt(bytes[first + (littleEndian ? count - 1 - index : index)] ?? 0);
  }
  return BigInt.asUintN(range.width, value >> shift);
}

/** Keeps the low bits of `value`, and leaves the bits around the range as they are. */
export function writeBits(bytes: Uint8Array, range: BitRange, value: bigint, littleEndian: boolean): void {
  const { first, count, shift } = spanOf(range, littleEndian);
  let mask = BigInt.asUintN(range.width, -1n) << shift;
  let rest = (value << shift) & mask;
  for (let index = 0; index < count; index++, mask >>= 8n, rest >>= 8n) {
    const at = first + (littleEndian ? index : count - 1 - index);
    bytes[at] = (bytes[at] & ~Number(mask & 0xffn)) | Number(rest & 0xffn);
  }
}
