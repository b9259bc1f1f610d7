import { expect, test } from 'vitest';
import { ByteReader, ByteWriter, alignUp, cStringAt, fromHex, toHex } from '../../src/base/bytes.js';

test.each([
  [true, '010302070605040f0e0d0c0b0a0908'],
  [false, '0102030405060708090a0b0c0d0e0f'],
])('numbers are written and read back with littleEndian=%s', (littleEndian, hex) => {
  const bytes = new ByteWriter(littleEndian).u8(1).u16(0x0203).u32(0x04050607).u64(0x08090a0b0c0d0e0fn).finish();
  expect(toHex(bytes)).toBe(hex);
  const reader = new ByteReader(fromHex(hex), littleEndian);
  expect([reader.u8(), reader.u16(), reader.u32(), reader.u64()]).toEqual([1, 0x0203, 0x04050607, 0x08090a0b0c0d0e0fn]);
});

test('a writer keeps its contents as it grows', () => {
  const bytes = new ByteWriter().cString('größe').zeroes(1000).u8(9).align(8).finish();
  expect([cStringAt(bytes), bytes[1008], bytes.length]).toEqual(['größe', 9, alignUp(1009, 8)]);
});

test('reading past the end names what is cut short', () => {
  expect(() => new ByteReader(new Uint8Array(5), true, 'the table').skip(2).u32()).toThrow(
    'the table is truncated: it has 5 bytes, and 4 are expected at offset 2',
  );
});

test.each(['abc', '0g'])('%s is no hex', (text) => expect(() => fromHex(text)).toThrow('pairs of hex digits'));
