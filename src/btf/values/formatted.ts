// Bytes as bpftool shows a typed key or value: the `formatted` field of its JSON, and its plain output.
import { cStringAt, hexByte } from '../../base/bytes.js';
import type { Btf } from '../btf.js';
import { BTF_INT_BOOL, BTF_INT_CHAR, type BtfEnum, type BtfInt, type BtfPointer } from '../types.js';
import { decodeValue } from './decode.js';
import { hasNoValues, isPrintable, type Slot, TypedBytes } from './slot.js';

/** The part of a streaming JSON writer that this needs. An object would not do: anonymous members share the name "". */
export interface JsonOut {
  beginObject(): unknown;
  beginArray(): unknown;
  end(): unknown;
  name(name: string): unknown;
  value(value: string | number | bigint | boolean): unknown;
  raw(text: string): unknown;
}

export interface FormattedOptions {
  /** For output without `-j`, which only looks like JSON: bit fields are bare hex, and pointers are strings. */
  readonly plain?: boolean;
  /** Text to show for a pointer in place of its address, as struct_ops does for its programs. */
  readonly pointer?: (type: BtfPointer, address: bigint) => string | undefined;
}

export function writeFormatted(
  btf: Btf,
  typeId: number,
  bytes: Uint8Array,
  json: JsonOut,
  options: FormattedOptions = {},
): void {
  const data = new TypedBytes(btf, bytes);
  new Formatter(data, json, options).write(data.root(typeId));
}

class Formatter {
  constructor(
    private readonly data: TypedBytes,
    private readonly json: JsonOut,
    private readonly options: FormattedOptions,
  ) {}

  write(slot: Slot): unknown {
    const { data, json } = this;
    const { type } = slot;
    if (type.kind !== 'datasec') data.require(slot);
    if (slot.bitSize > 0) return this.hex(data.unsigned(slot));
    switch (type.kind) {
      case 'int':
        return this.integer(slot, type);
      case 'enum':
      case 'enum64':
        return json.value(this.enumerator(slot, type));
      case 'ptr':
        return json.value(this.pointer(type, data.unsigned(slot)));
      case 'float': {
        // bpftool gives up on floats.
        const value = decodeValue(data.btf, slot.id, data.bytesOf(slot));
        return typeof value === 'number' ? json.value(value) : this.hex(data.unsigned(slot));
      }
      case 'array':
        if (data.holdsText(type) && isShortText(data.bytesOf(slot))) return json.value(cStringAt(data.bytesOf(slot)));
        json.beginArray();
        for (let index = 0; index < type.length; index++) this.write(data.element(slot, type, index));
        return json.end();
      case 'struct':
      case 'union':
        json.beginObject();
        for (const member of data.members(slot, type)) {
          json.name(member.name);
          this.write(member);
        }
        return json.end();
      case 'var':
        json.beginObject();
        json.name(type.name);
        this.write(data.contents(slot, type));
        return json.end();
      case 'datasec':
        json.beginObject();
        json.name(type.name);
        json.beginArray();
        for (const entry of data.entries(slot, type)) this.write(entry);
        json.end();
        return json.end();
      default:
        throw hasNoValues(type);
    }
  }

  private integer(slot: Slot, { encoding }: BtfInt): unknown {
    const { data, json } = this;
    const { offset, width } = data.rangeOf(slot);
    if (offset % 8 !== 0 || offset !== slot.bitOffset || ![8, 16, 32, 64].includes(width))
      return this.hex(data.unsigned(slot));
    if (encoding === BTF_INT_BOOL) return json.value(data.unsigned(slot) !== 0n);
    if (encoding !== BTF_INT_CHAR) return json.value(data.integer(slot));
    const byte = data.bytes[offset / 8];
    if (isPrintable(byte)) return json.value(String.fromCharCode(byte));
    return json.raw(this.options.plain ? `0x${byte.toString(16)}` : `"\\u00${hexByte(byte)}"`);
  }

  /** bpftool reads every enum as signed. */
  private enumerator(slot: Slot, { kind, size, values }: BtfEnum): string | bigint {
    const value = BigInt.asIntN(this.data.rangeOf(slot).width, this.data.unsigned(slot));
    const width = kind === 'enum' ? 32 : 8 * Math.min(size, 8);
    return values.find((item) => BigInt.asIntN(width, item.value) === value)?.name ?? value;
  }

  private pointer(type: BtfPointer, address: bigint): string | bigint {
    const text = this.options.pointer?.(type, address);
    if (text !== undefined || !this.options.plain) return text ?? address;
    return address === 0n ? '(nil)' : `0x${address.toString(16)}`;
  }

  private hex(value: bigint): unknown {
    const text = `0x${value.toString(16)}`;
    return this.options.plain ? this.json.raw(text) : this.json.value(text);
  }
}

/** Printable ASCII up to a NUL. */
const isShortText = (bytes: Uint8Array): boolean => bytes.find((byte) => !isPrintable(byte)) === 0;
