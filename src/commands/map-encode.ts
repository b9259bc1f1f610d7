// Keys and values from JSON, by the map's types or, where it has none, as a number, an address or a list of bytes.
import { alignUp } from '../base/bytes.js';
import { BtfBuilder } from '../btf/builder.js';
import { encodeValue, valueFault } from '../btf/values/encode.js';
import type { LiveMap } from '../maps/live-map.js';

const INTEGER_SIZES = [1, 2, 4, 8];

export function encodeUntyped(size: number, value: unknown, path: string): Uint8Array {
  if (typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value)) {
    throw valueFault(path, 'the map has no BTF for it, and so no fields: give a number, an address or a list of bytes');
  }
  const builder = new BtfBuilder();
  const integer = (bytes: number): number =>
    builder.add({ kind: 'int', name: `__u${8 * bytes}`, size: bytes, bits: 8 * bytes, bitOffset: 0, encoding: 0 });
  const byte = integer(1);
  const id =
    INTEGER_SIZES.includes(size) && !Array.isArray(value)
      ? integer(size)
      : builder.add({ kind: 'array', name: '', type: byte, indexType: byte, length: size });
  return encodeValue(builder.build(), id, value, { path });
}

/** A key, or one CPU's value. Members that are left out are zero. */
export function encodePart({ descriptor }: LiveMap, part: 'key' | 'value', value: unknown): Uint8Array {
  const { btf, keyTypeId, valueTypeId, keySize, valueSize } = descriptor;
  const [typeId, size] = part === 'key' ? [keyTypeId, keySize] : [valueTypeId, valueSize];
  return btf && typeId ? encodeValue(btf, typeId, value, { path: part }) : encodeUntyped(size, value, part);
}

/** For a per-CPU map, the value once for each CPU. */
export function forAllCpus({ valueBytes, descriptor }: LiveMap, value: Uint8Array): Uint8Array {
  if (valueBytes === descriptor.valueSize) return value;
  const all = new Uint8Array(valueBytes);
  for (let start = 0; start < valueBytes; start += alignUp(value.length, 8)) all.set(value, start);
  return all;
}
