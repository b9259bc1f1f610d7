// Bytes as a C value with its types, in the format of libbpf's typed dump.
import { hexByte } from '../../base/bytes.js';
import { DrybpfError } from '../../base/errors.js';
import { E2BIG } from '../../uapi/errno.js';
import { type Btf, describeType } from '../btf.js';
import { Declarer } from '../c/declaration.js';
import { checkedName, cStringLiteral } from '../c/literals.js';
import {
  type BtfArray,
  type BtfEnum,
  type BtfInt,
  isComposite,
  isEnum,
  LINKAGE_EXTERN,
  LINKAGE_STATIC,
} from '../types.js';
import { floatText } from './float-text.js';
import { isAligned, passesForZero } from './zeroes.js';
import { byteOffsetOf, hasNoValues, isPrintable, type Slot, TypedBytes } from './slot.js';

export interface ValueStyle {
  /** All on one line. */
  readonly compact?: boolean | undefined;
  /** No member names and no casts. */
  readonly skipNames?: boolean | undefined;
  readonly emitZeroes?: boolean | undefined;
  /** Byte arrays that hold a NUL are string literals. */
  readonly strings?: boolean | undefined;
  /** Tabs before each line. */
  readonly indent?: number | undefined;
}

interface TextOut {
  write(text: string): void;
}

/** Prints values of one set of types. Making one costs more than a small value does, so keep it for a whole dump. */
export class ValuePrinter {
  private readonly casts: Declarer;
  private readonly knownCasts = new Map<number, string>();

  constructor(
    private readonly btf: Btf,
    private readonly style: ValueStyle = {},
  ) {
    this.casts = new Declarer(btf, { bare: true });
  }

  /** Writes no final line end. When the bytes are too few, writes what fits and then throws with E2BIG. */
  print(typeId: number, bytes: Uint8Array, out: TextOut): void {
    const data = new TypedBytes(this.btf, bytes);
    const root = data.root(typeId);
    if (this.btf.trySizeOf(typeId) === undefined) throw hasNoValues(root.type);
    const walk = new Walk(data, root, out, this.style, this.cast);
    walk.value(root, 0, { isArray: false, ended: false });
    if (!data.fits(root)) throw walk.tooShort();
  }

  private readonly cast = (id: number): string => {
    const text = this.knownCasts.get(id) ?? this.casts.declare(id);
    this.knownCasts.set(id, text);
    return text;
  };
}

/** The innermost array around a part, or the whole value where there is none. A NUL character ends it. */
interface Run {
  readonly isArray: boolean;
  ended: boolean;
}

class Walk {
  /** As in libbpf, one array of bytes changes how all that follows it is shown: bytes as characters, and no zero elements. */
  private afterByteArray = false;

  constructor(
    private readonly data: TypedBytes,
    private readonly root: Slot,
    private readonly out: TextOut,
    private readonly style: ValueStyle,
    private readonly cast: (id: number) => string,
  ) {}

  tooShort(): DrybpfError {
    const { btf, bytes } = this.data;
    const sizes = `${describeType(btf.type(this.root.id))} takes ${btf.sizeOf(this.root.id)} bytes, and the data has ${bytes.length}`;
    return new DrybpfError('malformed', `Argument list too long: ${sizes}`, { errno: E2BIG });
  }

  value(slot: Slot, level: number, run: Run): void {
    const { data, style, out } = this;
    const { type } = slot;
    const hasParts = isComposite(type) || type.kind === 'array' || type.kind === 'datasec' || type.kind === 'var';
    if (!data.fits(slot) && (!hasParts || byteOffsetOf(slot) >= data.bytes.length)) throw this.tooShort();
    if (level > 0 && !style.emitZeroes && (!run.isArray || this.afterByteArray) && passesForZero(data, slot)) return;
    this.indent(level);
    if (type.kind === 'datasec') {
      out.write(`SEC(${cStringLiteral(type.name)}) `);
      for (const entry of data.entries(slot, type)) {
        this.value(entry, level, run);
        out.write(';');
      }
      return;
    }
    if (type.kind === 'var') {
      const linkage = type.linkage === LINKAGE_STATIC ? 'static ' : type.linkage === LINKAGE_EXTERN ? 'extern ' : '';
      out.write(`${linkage}${this.cast(type.type)} ${checkedName(type.name)} = `);
      return this.value(data.contents(slot, type), level, run);
    }
    if (!style.skipNames && slot.name !== '') out.write(`.${checkedName(slot.name)} = `);
    if (!style.skipNames && !run.isArray) out.write(`(${this.cast(slot.id)})`);
    if (isComposite(type)) {
      out.write(style.compact ? '{' : '{\n');
      for (const member of data.members(slot, type)) this.value(member, level + 1, run);
      this.indent(level);
      out.write('}');
    } else if (type.kind === 'array') this.array(slot, type, level);
    else {
      const text = this.scalar(slot, run);
      if (text === undefined) return;
      out.write(text);
      // libbpf puts nothing after a signed enum's value that has no name.
      if (isEnum(type) && type.signed && /^-?\d/.test(text)) return;
    }
    if (level > 0) out.write(style.compact ? ',' : ',\n');
  }

  private array(slot: Slot, type: BtfArray, level: number): void {
    const { data, out } = this;
    if (data.holdsBytes(type)) {
      const bytes = data.bytesOf(slot);
      if (this.style.strings && bytes.includes(0)) return out.write(stringLiteral(bytes.subarray(0, bytes.indexOf(0))));
      this.afterByteArray = true;
    }
    out.write(this.style.compact ? '[' : '[\n');
    const run = { isArray: true, ended: false };
    for (let index = 0; index < type.length && !run.ended; index++)
      this.value(data.element(slot, type, index), level + 1, run);
    this.indent(level);
    out.write(']');
  }

  /** Undefined for a character after a NUL. */
  private scalar(slot: Slot, run: Run): string | undefined {
    const { type } = slot;
    if (type.kind === 'int') return this.integer(slot, type, run);
    if (isEnum(type)) return this.enumerator(slot, type);
    if (type.kind === 'ptr') {
      const address = this.data.unsigned(slot);
      // libbpf leaves an aligned pointer to glibc's `%p`.
      return address === 0n && this.data.btf.pointerSize === 8 && isAligned(this.data, slot)
        ? '(nil)'
        : `0x${address.toString(16)}`;
    }
    const text = type.kind === 'float' ? floatText(this.data.unsigned(slot), type.size) : undefined;
    if (text === undefined) throw hasNoValues(type);
    return text;
  }

  private integer(slot: Slot, { size }: BtfInt, run: Run): string | undefined {
    if (slot.bitSize > 0 || size === 16) return `0x${this.data.unsigned(slot).toString(16)}`;
    if (size === 1 && this.afterByteArray) {
      const byte = this.data.bytes[byteOffsetOf(slot)];
      if (run.ended) return undefined;
      run.ended = byte === 0;
      if (byte === 0) return "'\\0'";
      if (isPrintable(byte)) return `'${String.fromCharCode(byte)}'`;
    }
    return String(this.data.integer(slot));
  }

  private enumerator(slot: Slot, { kind, values, signed }: BtfEnum): string {
    const value = slot.bitSize > 0 ? this.data.unsigned(slot) : this.data.integer(slot);
    // libbpf compares a 32-bit enumerator as signed, so it shows an unsigned one of 2^31 or more as a number.
    const found = values.find((item) => (kind === 'enum' ? BigInt.asIntN(32, item.value) : item.value) === value);
    if (found !== undefined) return checkedName(found.name);
    return kind === 'enum' ? String(value) : `${value}${signed ? 'LL' : 'ULL'}`;
  }

  private indent(level: number): void {
    if (!this.style.compact) this.out.write('\t'.repeat((this.style.indent ?? 0) + level));
  }
}

function stringLiteral(bytes: Uint8Array): string {
  const character = (byte: number): string =>
    isPrintable(byte) ? String.fromCharCode(byte).replace(/["\\]/, '\\$&') : `\\x${hexByte(byte)}`;
  return `"${Array.from(bytes, character).join('')}"`;
}
