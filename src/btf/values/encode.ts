// Plain JavaScript values, such as parsed JSON, as the bytes of a BTF type.
import { closest } from 'fastest-levenshtein';
import { viewOf } from '../../base/bytes.js';
import { DrybpfError } from '../../base/errors.js';
import { EINVAL } from '../../uapi/errno.js';
import { type Btf, describeType } from '../btf.js';
import { type BtfArray, type BtfEnum, isEnum, isSigned } from '../types.js';
import { looksLikeAddress, parseAddress } from './address.js';
import { writeBits } from './bits.js';
import { hasNoValues, type Slot, TypedBytes } from './slot.js';

const MAX_VALUE_BYTES = 256 * 1024 * 1024;
const INTEGER_TEXT = /^(-?\d+|0x[0-9a-f]+)$/i;

export interface EncodeOptions {
  /** What errors call the value, as in `key.port`. */
  readonly path?: string;
  /** Bytes to change in place, so that what the value leaves out stays as it is. By default it is zero. */
  readonly into?: Uint8Array;
  /** Sees each part of the value first, and gives what to write in its place: for a pointer, say, an address. */
  readonly adapt?: (slot: Slot, value: unknown, path: string) => unknown;
}

/**
 * Takes what `decodeValue` gives, and more: an integer may be a number, a bigint, or a string in decimal or hex;
 * a `Uint8Array` is raw bytes; and an IP or MAC address fills anything of its size, in network order.
 */
export function encodeValue(btf: Btf, typeId: number, value: unknown, options: EncodeOptions = {}): Uint8Array {
  const data = new TypedBytes(btf, options.into ?? allocate(btf, typeId));
  new Encoder(data, options.adapt).write(data.root(typeId), value, options.path ?? 'value');
  return data.bytes;
}

function allocate(btf: Btf, typeId: number): Uint8Array {
  const size = btf.sizeOf(typeId);
  if (size <= MAX_VALUE_BYTES) return new Uint8Array(size);
  throw new DrybpfError(
    'limit',
    `${describeType(btf.type(typeId))} takes ${size} bytes; the limit is ${MAX_VALUE_BYTES}`,
  );
}

export const valueFault = (path: string, message: string): DrybpfError =>
  new DrybpfError('usage', `${path}: ${message}`, { errno: EINVAL });

export function shownValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'an array' : 'an object';
  return String(value);
}

export function unknownName(path: string, what: string, name: string, known: readonly string[]): DrybpfError {
  const hint = known.length === 0 ? '' : `; did you mean ${shownValue(closest(name.slice(0, 200), known))}?`;
  return valueFault(path, `${what} ${shownValue(name)}${hint}`);
}

class Encoder {
  constructor(
    private readonly data: TypedBytes,
    private readonly adapt: EncodeOptions['adapt'],
  ) {}

  write(slot: Slot, given: unknown, path: string): void {
    const { type } = slot;
    const value = this.adapt ? this.adapt(slot, given, path) : given;
    if (type.kind !== 'datasec') this.data.require(slot);
    if (type.kind === 'var') return this.write(this.data.contents(slot, type), value, path);
    if (type.kind === 'ptr') return this.writeInteger(slot, value ?? 0, path);
    const raw = slot.bitSize === 0 ? this.rawBytes(slot, value, path) : undefined;
    if (raw !== undefined) return this.data.bytesOf(slot).fill(0).set(raw);
    switch (type.kind) {
      case 'int':
        return this.writeInteger(slot, value, path);
      case 'enum':
      case 'enum64':
        return this.writeInteger(slot, enumValue(type, value, path), path);
      case 'float':
        return this.writeFloat(slot, type.size, value, path);
      case 'array':
        return this.writeArray(slot, type, value, path);
      case 'struct':
      case 'union':
      case 'datasec':
        return this.writeFields(slot, value, path);
      default:
        throw hasNoValues(type);
    }
  }

  /** The bytes of a value that gives them outright: raw bytes, an address, or text for an array of bytes. */
  private rawBytes(slot: Slot, value: unknown, path: string): Uint8Array | undefined {
    const { type } = slot;
    if (typeof value !== 'string' && !(value instanceof Uint8Array)) return undefined;
    const room = this.data.bytesOf(slot).length;
    const bytes = typeof value === 'string' ? Buffer.from(value) : value;
    if (typeof value === 'string') {
      if (type.kind === 'array' && this.data.holdsText(type) && bytes.length <= room) return bytes;
      const address = parseAddress(value);
      if (address?.length === room) return address;
      if (address)
        throw valueFault(path, `the address ${value} has ${address.length} bytes, but the field has ${room}`);
      if (looksLikeAddress(value)) throw valueFault(path, `${shownValue(value)} is no valid IP or MAC address`);
      if (type.kind !== 'array' || !this.data.holdsBytes(type)) return undefined;
    }
    if (bytes.length > room) throw valueFault(path, `${bytes.length} bytes do not fit in ${room}`);
    return bytes;
  }

  private writeInteger(slot: Slot, value: unknown, path: string): void {
    const { type } = slot;
    const range = this.data.rangeOf(slot);
    const integer = integerOf(value, path);
    const count = 1n << BigInt(range.width);
    // Hex spells a bit pattern, and older BTF does not say whether an enum is signed.
    const eitherSign = isEnum(type) || (typeof value === 'string' && /^0x/i.test(value));
    const least = isSigned(type) || isEnum(type) ? -count / 2n : 0n;
    const most = (isSigned(type) && !eitherSign ? count / 2n : count) - 1n;
    if (integer < least || integer > most) throw valueFault(path, `${integer} is out of range (${least} to ${most})`);
    writeBits(this.data.bytes, range, integer, this.data.btf.littleEndian);
  }

  private writeFloat(slot: Slot, size: number, value: unknown, path: string): void {
    if (size !== 4 && size !== 8) {
      if (typeof value !== 'number') return this.writeInteger(slot, value, path);
      throw valueFault(path, `give a float of ${size} bytes as its bits, in a hex string`);
    }
    if (typeof value !== 'number' && typeof value !== 'bigint')
      throw valueFault(path, `expected a number, got ${shownValue(value)}`);
    const number = Number(value);
    if (size === 4 && Number.isFinite(number) && !Number.isFinite(Math.fround(number))) {
      throw valueFault(path, `${number} is out of range for a float of 4 bytes`);
    }
    viewOf(this.data.bytesOf(slot))[size === 4 ? 'setFloat32' : 'setFloat64'](0, number, this.data.btf.littleEndian);
  }

  private writeArray(slot: Slot, type: BtfArray, value: unknown, path: string): void {
    if (!Array.isArray(value)) throw valueFault(path, `expected an array, got ${shownValue(value)}`);
    if (value.length > type.length) throw valueFault(path, `${value.length} elements do not fit in ${type.length}`);
    value.forEach((element, index) => this.write(this.data.element(slot, type, index), element, `${path}[${index}]`));
  }

  private writeFields(slot: Slot, value: unknown, path: string): void {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) {
      throw valueFault(path, `expected an object, got ${shownValue(value)}`);
    }
    const fields = new Map(this.data.fields(slot).map((field) => [field.name, field]));
    for (const [name, given] of Object.entries(value)) {
      const field = fields.get(name);
      if (given === undefined) continue;
      // A dump shows an anonymous member under the empty name.
      if (name === '') this.writeFields(slot, given, path);
      else if (field !== undefined) this.write(field, given, `${path}.${name}`);
      else throw unknownName(path, 'there is no field', name, [...fields.keys()]);
    }
  }
}

function enumValue({ values }: BtfEnum, value: unknown, path: string): unknown {
  if (typeof value !== 'string' || INTEGER_TEXT.test(value)) return value;
  const found = values.find(({ name }) => name === value);
  if (found !== undefined) return found.value;
  throw unknownName(
    path,
    'there is no enumerator',
    value,
    values.map(({ name }) => name),
  );
}

export function integerOf(value: unknown, path: string): bigint {
  if (typeof value === 'bigint' || typeof value === 'boolean') return BigInt(value);
  if (typeof value === 'string' && INTEGER_TEXT.test(value)) return BigInt(value);
  if (typeof value !== 'number' || !Number.isInteger(value))
    throw valueFault(path, `expected an integer, got ${shownValue(value)}`);
  if (!Number.isSafeInteger(value))
    throw valueFault(path, `${value} is not exact; give all its digits, as a bigint or a string`);
  return BigInt(value);
}
