// Bytes as plain JavaScript values, which `encodeValue` turns back into the same bytes.
import { isUtf8 } from 'node:buffer';
import { cStringAt, viewOf } from '../../base/bytes.js';
import type { Btf } from '../btf.js';
import { BTF_INT_BOOL } from '../types.js';
import { hasNoValues, type Slot, TypedBytes } from './slot.js';

/**
 * Integers of up to 32 bits and floats are numbers; wider integers and pointers are bigints. An enum is its
 * enumerator's name where it has one. A `char` array is a string when it holds UTF-8 text and then only NULs.
 * Structs, unions and data sections are objects, in which the members of an anonymous member stand directly.
 */
export type TypedValue = number | bigint | boolean | string | TypedValue[] | { [field: string]: TypedValue };

export function decodeValue(btf: Btf, typeId: number, bytes: Uint8Array): TypedValue {
  const data = new TypedBytes(btf, bytes);
  return decode(data, data.root(typeId));
}

function decode(data: TypedBytes, slot: Slot): TypedValue {
  const { type } = slot;
  if (type.kind !== 'datasec') data.require(slot);
  switch (type.kind) {
    case 'int': {
      const value = data.integer(slot);
      if (type.encoding === BTF_INT_BOOL && value <= 1n) return value === 1n;
      return type.size > 4 ? value : Number(value);
    }
    case 'enum':
    case 'enum64': {
      const value = data.integer(slot);
      return type.values.find((item) => item.value === value)?.name ?? (type.size > 4 ? value : Number(value));
    }
    case 'ptr':
      return data.unsigned(slot);
    case 'float': {
      const view = viewOf(data.bytesOf(slot));
      if (type.size === 4) return view.getFloat32(0, data.btf.littleEndian);
      // JavaScript has no other widths, so those keep their bits.
      return type.size === 8 ? view.getFloat64(0, data.btf.littleEndian) : data.unsigned(slot);
    }
    case 'array': {
      if (data.holdsText(type) && isText(data.bytesOf(slot))) return cStringAt(data.bytesOf(slot));
      const elements: TypedValue[] = [];
      while (elements.length < type.length) elements.push(decode(data, data.element(slot, type, elements.length)));
      return elements;
    }
    case 'struct':
    case 'union':
    case 'datasec':
      return Object.fromEntries(data.fields(slot).map((field) => [field.name, decode(data, field)]));
    case 'var':
      return decode(data, data.contents(slot, type));
    default:
      throw hasNoValues(type);
  }
}

function isText(bytes: Uint8Array): boolean {
  const end = bytes.includes(0) ? bytes.indexOf(0) : bytes.length;
  return isUtf8(bytes.subarray(0, end)) && bytes.subarray(end).every((byte) => byte === 0);
}
