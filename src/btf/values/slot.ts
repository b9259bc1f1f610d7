// Where each part of a typed value lies: the layout that all readers and writers of values share.
import { DrybpfError } from '../../base/errors.js';
import { E2BIG, EINVAL } from '../../uapi/errno.js';
import { type Btf, describeType } from '../btf.js';
import { malformedBtf } from '../format.js';
import { WalkLimit } from '../limits.js';
import {
  BTF_INT_CHAR,
  type BtfArray,
  type BtfComposite,
  type BtfDataSection,
  type BtfType,
  type BtfVariable,
  isSigned,
} from '../types.js';
import { type BitRange, readBits } from './bits.js';

const MAX_SCALAR_BITS = 128;

/** A value or a part of one. */
export interface Slot {
  /** A member's name; else empty. */
  readonly name: string;
  /** The type as declared, and as it is behind typedefs and qualifiers. */
  readonly id: number;
  readonly type: BtfType;
  /** From the start of the whole value. */
  readonly bitOffset: number;
  /** 0 unless the member is a bit field. */
  readonly bitSize: number;
  readonly depth: number;
}

export const byteOffsetOf = ({ bitOffset }: Slot): number => Math.floor(bitOffset / 8);

export const isPrintable = (byte: number): boolean => byte >= 0x20 && byte < 0x7f;

export const hasNoValues = (type: BtfType): DrybpfError =>
  new DrybpfError('unsupported', `${describeType(type)} is no type of data`, { errno: EINVAL });

/** One value's bytes with their types. Walking it is bounded, whatever the types claim. */
export class TypedBytes {
  private readonly limit: WalkLimit;

  constructor(
    readonly btf: Btf,
    readonly bytes: Uint8Array,
  ) {
    this.limit = new WalkLimit(bytes.length);
  }

  root(id: number): Slot {
    return this.slot('', id, 0, 0, 0);
  }

  members(parent: Slot, { members }: BtfComposite): Slot[] {
    return members.map(({ name, type, bitOffset, bitSize }) =>
      this.slot(name, type, parent.bitOffset + bitOffset, bitSize, parent.depth + 1),
    );
  }

  element(parent: Slot, { type }: BtfArray, index: number): Slot {
    return this.slot('', type, parent.bitOffset + 8 * index * this.btf.sizeOf(type), 0, parent.depth + 1);
  }

  /** Slots whose types are variables. */
  entries(parent: Slot, { entries }: BtfDataSection): Slot[] {
    return entries.map(({ type, offset }) =>
      this.slot(this.btf.nameOf(type), type, parent.bitOffset + 8 * offset, 0, parent.depth + 1),
    );
  }

  contents(parent: Slot, { type }: BtfVariable): Slot {
    return this.slot('', type, parent.bitOffset, 0, parent.depth + 1);
  }

  /** The named parts of a struct, union or section; those of an anonymous member count as its own, as in C. */
  fields(parent: Slot): Slot[] {
    const { type } = parent;
    if (type.kind === 'datasec') return this.entries(parent, type);
    if (type.kind !== 'struct' && type.kind !== 'union') return [];
    return this.members(parent, type).flatMap((member) => (member.name === '' ? this.fields(member) : member));
  }

  /** The bits of an integer, enum, pointer or float. */
  rangeOf({ type, bitOffset, bitSize }: Slot): BitRange {
    const isWholeInt = type.kind === 'int' && bitSize === 0;
    const width = isWholeInt ? type.bits : bitSize || 8 * this.btf.sizeOf(type.id);
    if (width > MAX_SCALAR_BITS) throw malformedBtf(`${describeType(type)} is ${width} bits wide`);
    return { offset: bitOffset + (isWholeInt ? type.bitOffset : 0), width };
  }

  fits(slot: Slot): boolean {
    const isScalar = ['int', 'enum', 'enum64', 'ptr', 'float'].includes(slot.type.kind);
    const { offset, width } = isScalar
      ? this.rangeOf(slot)
      : { offset: slot.bitOffset, width: 8 * this.btf.sizeOf(slot.id) };
    return offset + width <= 8 * this.bytes.length;
  }

  /** Throws unless the slot lies within the bytes. */
  require(slot: Slot): void {
    if (this.fits(slot)) return;
    const where = `${describeType(slot.type)} at offset ${byteOffsetOf(slot)}`;
    throw new DrybpfError('malformed', `${where} does not fit in a value of ${this.bytes.length} bytes`, {
      errno: E2BIG,
    });
  }

  unsigned(slot: Slot): bigint {
    return readBits(this.bytes, this.rangeOf(slot), this.btf.littleEndian);
  }

  /** With the sign that its type gives it. */
  integer(slot: Slot): bigint {
    const value = this.unsigned(slot);
    return isSigned(slot.type) ? BigInt.asIntN(this.rangeOf(slot).width, value) : value;
  }

  /** Not copied, and cut short where the bytes end. */
  bytesOf(slot: Slot): Uint8Array {
    return this.bytes.subarray(byteOffsetOf(slot), byteOffsetOf(slot) + this.btf.sizeOf(slot.id));
  }

  /** Whether the elements are integers of one byte. */
  holdsBytes(array: BtfArray): boolean {
    const element = this.btf.resolve(array.type);
    return element.kind === 'int' && element.size === 1;
  }

  /** Whether the elements are plain `char`, not behind a typedef, which is how C code declares text. */
  holdsText(array: BtfArray): boolean {
    const element = this.btf.skipQualifiers(array.type);
    return (
      element.kind === 'int' && element.size === 1 && (element.encoding === BTF_INT_CHAR || element.name === 'char')
    );
  }

  private slot(name: string, id: number, bitOffset: number, bitSize: number, depth: number): Slot {
    this.limit.step(id, depth);
    return { name, id, type: this.btf.resolve(id), bitOffset, bitSize, depth };
  }
}
