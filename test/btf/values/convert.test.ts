// Typed values to bytes and back.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.js';
import { readBits, writeBits } from '../../../src/btf/values/bits.js';
import { decodeValue } from '../../../src/btf/values/decode.js';
import { encodeValue } from '../../../src/btf/values/encode.js';
import { parseExactJson } from '../../../src/btf/values/json.js';
import { EVENT, sample } from './sample.js';

const { btf, id } = sample();
const through = (json, options = {}) =>
  decodeValue(btf, id, encodeValue(btf, id, parseExactJson(json, 'key'), { path: 'key', ...options }));

test.each([
  [true, 'ffffffffffffffff 0010000000000000 68656c6c6f00 000000000000 0a000001 06010000 07000000 0000003f fdffffff'],
  [false, 'ffffffffffffffff 0000000000001000 68656c6c6f00 000000000000 0a000001 c0010000 00000007 3f000000 fffffffd'],
])('the bytes of a value (little-endian: %s)', (littleEndian, hex) => {
  const { btf, id } = sample(littleEndian);
  const bytes = encodeValue(btf, id, EVENT);
  expect(toHex(bytes)).toBe(hex.replaceAll(' ', ''));
  expect(decodeValue(btf, id, bytes)).toEqual(EVENT);
});

test('any bytes come back from their value', () => {
  const property = fc.property(fc.uint8Array({ minLength: 48, maxLength: 48 }), (bytes) => {
    // Padding is not kept, and nor is the payload of a NaN.
    bytes[32] &= 7;
    bytes.fill(0, 34, 36).fill(0, 43, 44);
    expect(encodeValue(btf, id, decodeValue(btf, id, bytes))).toEqual(bytes);
  });
  fc.assert(property, { seed: 6 });
});

test('bits read as they were written, and their neighbours stay', () => {
  const property = fc.property(
    fc.nat(20),
    fc.integer({ min: 1, max: 128 }),
    fc.bigInt(),
    fc.boolean(),
    (offset, width, value, order) => {
      const bytes = new Uint8Array(20).fill(0xff);
      writeBits(bytes, { offset, width }, value, order);
      expect(readBits(bytes, { offset, width }, order)).toBe(BigInt.asUintN(width, value));
      writeBits(bytes, { offset, width }, -1n, order);
      expect(bytes).toEqual(new Uint8Array(20).fill(0xff));
    },
  );
  fc.assert(property, { seed: 7 });
});

test.each([
  ['{"count": 18446744073709551614}', { count: 18446744073709551614n }],
  ['{"count": "0xFF", "low": "0x7", "state": 7}', { count: 255n, low: -1, state: 'BUSY' }],
  [
    '{"mac": "02:00:5e:10:00:ff", "address": "192.0.2.1"}',
    { mac: [2, 0, 0x5e, 0x10, 0, 255], address: [192, 0, 2, 1] },
  ],
  ['{"delta": "1.0.0.0"}', { delta: 1 }],
  ['{"address": [1], "comm": "é"}', { address: [1, 0, 0, 0], comm: 'é' }],
  ['{"": {"flag": true}, "owner": null}', { flag: true, owner: 0n }],
])('%s', (json, expected) => expect(through(json)).toMatchObject(expected));

test.each([
  ['{"adress": 1}', 'key: there is no field "adress"; did you mean "address"?'],
  ['{"state": "BUSSY"}', 'key.state: there is no enumerator "BUSSY"; did you mean "BUSY"?'],
  ['{"low": 4}', 'key.low: 4 is out of range (-4 to 3)'],
  ['{"count": -1}', 'key.count: -1 is out of range (0 to 18446744073709551615)'],
  ['{"count": 1e30}', 'key.count: 1e+30 is not exact'],
  ['{"mac": [0, 256]}', 'key.mac[1]: 256 is out of range (0 to 255)'],
  ['{"delta": 1.5}', 'key.delta: expected an integer, got 1.5'],
  ['{"load": 1e39}', 'key.load: 1e+39 is out of range'],
  ['{"address": [1, 2, 3, 4, 5]}', 'key.address: 5 elements do not fit in 4'],
  ['{"address": "::1"}', 'key.address: the address ::1 has 16 bytes, but the field has 4'],
  ['{"address": "10.0.0.256"}', 'key.address: "10.0.0.256" is no valid IP or MAC address'],
  ['{"comm": "too long"}', 'key.comm: 8 bytes do not fit in 6'],
  ['{"owner": {}}', 'key.owner: expected an integer, got an object'],
  ['[]', 'key: expected an object, got an array'],
  ['{"count": }', 'key is not valid JSON'],
  ['{"count": 1, "count": 2}', 'key is not valid JSON'],
  ['{"__proto__": {}}', 'no field may be named "__proto__"'],
])('%s is refused', (json, message) => expect(() => through(json)).toThrow(message));

test('JSON that nests without end is refused', () => {
  expect(() => through('['.repeat(1e5) + ']'.repeat(1e5))).toThrow('key nests too deep');
});

test("the caller may stand in for any part, such as a pointer's target", () => {
  const seen = [];
  const adapt = ({ type }, value, path) =>
    type.kind === 'ptr' ? 0x2000 * seen.push([btf.nameOf(type.type), value, path]) : value;
  expect(through('{"owner": [5]}', { adapt }).owner).toBe(0x2000n);
  expect(seen).toEqual([['int', [5], 'key.owner']]);
});

test('writing into bytes keeps the fields that are not given', () => {
  expect(through('{"comm": "hi"}', { into: encodeValue(btf, id, EVENT) })).toEqual({ ...EVENT, comm: 'hi' });
});

test('a data section is an object of its variables', () => {
  const { types } = sample();
  const section = types.section('.data', 8, [[types.variable('limit', 1), 4, 4]]);
  const bytes = encodeValue(types.build(), section, { limit: 9 });
  expect([toHex(bytes), decodeValue(types.build(), section, bytes)]).toEqual(['0000000009000000', { limit: 9 }]);
});
