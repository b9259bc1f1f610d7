// Reading and writing binary data in either byte order.
import { DrybpfError } from './errors.js';

const utf8Decoder = new TextDecoder('utf-8', { ignoreBOM: true });
const utf8Encoder = new TextEncoder();
const HEX_OF_BYTE = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The least multiple of `alignment` that is not below `value`. An alignment of 0 asks for none. */
export const alignUp = (value: number, alignment: number): number =>
  alignment > 1 ? Math.ceil(value / alignment) * alignment : value;

export const equalBytes = (a: Uint8Array, b: Uint8Array): boolean =>
  a.length === b.length && a.every((byte, at) => byte === b[at]);

export const startsWithBytes = (bytes: Uint8Array, prefix: readonly number[]): boolean =>
  prefix.every((byte, at) => bytes[at] === byte);

/** Two lower-case digits. */
export const hexByte = (byte: number): string => HEX_OF_BYTE[byte];

export const toHex = (bytes: Uint8Array, separator = ''): string => Array.from(bytes, hexByte).join(separator);

/** Reads pairs of hex digits; white space may stand between them. */
export function fromHex(text: string): Uint8Array {
  const digits = text.replace(/\s+/g, '');
  if (digits.length % 2 !== 0 || /[^0-9a-f]/i.test(digits)) {
    throw new DrybpfError('malformed', 'expected pairs of hex digits');
  }
  return Uint8Array.from({ length: digits.length / 2 }, (_, at) => parseInt(digits.slice(2 * at, 2 * at + 2), 16));
}

/** The UTF-8 text from `offset` to the next NUL, or to the end where there is none. */
export function cStringAt(bytes: Uint8Array, offset = 0): string {
  const end = bytes.indexOf(0, offset);
  return utf8Decoder.decode(bytes.subarray(offset, end < 0 ? bytes.length : end));
}

/** A cursor over bytes. Reading past their end is an error that names `what` they are. */
export class ByteReader {
  position = 0;
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    readonly littleEndian = true,
    private readonly what = 'the data',
  ) {
    this.view = viewOf(bytes);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  seek(position: number): this {
    this.position = position;
    return this;
  }

  skip(count: number): this {
    this.advance(count);
    return this;
  }

  u8(): number {
    return this.bytes[this.advance(1)];
  }

  u16(): number {
    return this.view.getUint16(this.advance(2), this.littleEndian);
  }

  u32(): number {
    return this.view.getUint32(this.advance(4), this.littleEndian);
  }

  u64(): bigint {
    return this.view.getBigUint64(this.advance(8), this.littleEndian);
  }

  /** A 64-bit size or offset. Above 2^53 it is rounded, and so still fails any bounds check. */
  size64(): number {
    const first = this.u32();
    const second = this.u32();
    return this.littleEndian ? first + second * 2 ** 32 : second + first * 2 ** 32;
  }

  /** The next `count` bytes, not copied. */
  take(count: number): Uint8Array {
    const at = this.advance(count);
    return this.bytes.subarray(at, at + count);
  }

  private advance(count: number): number {
    const at = this.position;
    if (at + count > this.bytes.length) {
      throw new DrybpfError(
        'malformed',
        `${this.what} is truncated: it has ${this.bytes.length} bytes, and ${count} are expected at offset ${at}`,
      );
    }
    this.position = at + count;
    return at;
  }
}

/** A buffer that grows as values are appended. */
export class ByteWriter {
  private buffer = new Uint8Array(256);
  private view = viewOf(this.buffer);
  private used = 0;

  constructor(readonly littleEndian = true) {}

  get length(): number {
    return this.used;
  }

  u8(value: number): this {
    const at = this.grow(1);
    this.buffer[at] = value;
    return this;
  }

  u16(value: number): this {
    const at = this.grow(2);
    this.view.setUint16(at, value, this.littleEndian);
    return this;
  }

  /** Signed or unsigned. */
  u32(value: number): this {
    return this.patchU32(this.grow(4), value);
  }

  /** Signed or unsigned. */
  u64(value: bigint | number): this {
    const at = this.grow(8);
    this.view.setBigUint64(at, BigInt(value), this.littleEndian);
    return this;
  }

  bytes(bytes: Uint8Array): this {
    const at = this.grow(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  /** UTF-8 and a NUL. */
  cString(text: string): this {
    return this.bytes(utf8Encoder.encode(text)).u8(0);
  }

  zeroes(count: number): this {
    this.grow(count);
    return this;
  }

  align(alignment: number): this {
    return this.zeroes(alignUp(this.used, alignment) - this.used);
  }

  /** Overwrites four bytes that were appended earlier. */
  patchU32(offset: number, value: number): this {
    this.view.setUint32(offset, value, this.littleEndian);
    return this;
  }

  /** What has been written so far, not copied. */
  finish(): Uint8Array {
    return this.buffer.subarray(0, this.used);
  }

  private grow(count: number): number {
    const at = this.used;
    this.used += count;
    if (this.used > this.buffer.length) {
      const larger = new Uint8Array(Math.max(this.used, 2 * this.buffer.length));
      larger.set(this.buffer);
      this.buffer = larger;
      this.view = viewOf(larger);
    }
    return at;
  }
}

/** A 64-bit number in decimal, from its halves. */
export const wideText = (low: number, high: number, signed: boolean): string =>
  String((BigInt(signed ? high | 0 : high) << 32n) | BigInt(low));
