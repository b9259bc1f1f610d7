// Reading and building BTF.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Btf } from '../../src/btf/btf.js';
import { BtfBuilder } from '../../src/btf/builder.js';
import { typeNamed } from '../../src/btf/find-type.js';
import { childrenOf, mapChildren } from '../../src/btf/types.js';
import { TestTypes } from '../support/btf.js';
import { btfOf, definitions } from './arbitrary.js';

test('what is built reads back the same, in either byte order and at any alignment', () => {
  const property = fc.property(definitions, fc.boolean(), fc.nat(3), (types, littleEndian, shift) => {
    const { bytes } = btfOf(types, littleEndian);
    const btf = new Btf(Uint8Array.of(...new Uint8Array(shift), ...bytes).subarray(shift));
    expect(btf.types()).toEqual(types.map((type, index) => ({ ...type, id: index + 1 })));
    expect(BtfBuilder.from(btf).encode()).toEqual(bytes);
  });
  fc.assert(property, { seed: 1 });
});

test('the index of names finds what a scan finds', () => {
  const property = fc.property(definitions, (types) => {
    const btf = btfOf(types);
    for (const { name } of types.filter((type) => type.name !== '')) {
      expect(btf.named(name)).toEqual(btf.types().filter((type) => type.name === name));
    }
    expect(btf.flavorsOf('a')).toEqual(btf.types().filter((type) => /^a(___|$)/.test(type.name)));
  });
  fc.assert(property, { seed: 2 });
});

test('a type is encoded as the format says', () => {
  const types = new TestTypes({ littleEndian: false });
  types.int('i', 2);
  expect(Buffer.from(types.encode()).toString('hex')).toBe(
    'eb9f0100 00000018 00000000 00000010 00000010 00000003 00000001 01000000 00000002 01000010 006900'.replaceAll(
      ' ',
      '',
    ),
  );
});

test('children are mapped in stored order', () => {
  const array = { kind: 'array', name: '', type: 3, indexType: 1, length: 7 } as const;
  expect(childrenOf(array)).toEqual([3, 1]);
  expect(mapChildren(array, (id) => id + 10)).toEqual({ ...array, type: 13, indexType: 11 });
});

test('split BTF goes on from the ids and strings of its base', () => {
  const types = new TestTypes();
  const int = types.int();
  const base = types.build();
  const module = new TestTypes({ base });
  const pair = module.struct('pair', 8, [
    ['a', int, 0],
    ['b', int, 32],
  ]);
  const btf = module.build();
  expect([pair, btf.firstId, btf.typeCount]).toEqual([2, 2, 3]);
  expect([btf.find('int', 'int').id, btf.find('pair', 'struct').id, btf.alignmentOf(pair)]).toEqual([1, 2, 4]);
  expect(() => new Btf(btf.bytes)).toThrow('needs its base');
});

test('sizes and alignments', () => {
  const types = new TestTypes();
  const int = types.int();
  const char = types.int('char', 1);
  const grid = types.typedef('grid', types.qualified('const', types.array(types.array(int, 3), 2)));
  const packed = types.struct('packed', 5, [
    ['c', char, 0],
    ['i', int, 8],
  ]);
  const pointer = types.pointer(0);
  const huge = types.array(int, 2 ** 30);
  const btf = types.build();
  expect([grid, packed, pointer].map((id) => [btf.sizeOf(id), btf.alignmentOf(id)])).toEqual([
    [24, 4],
    [5, 1],
    [8, 8],
  ]);
  expect([btf.trySizeOf(huge), btf.trySizeOf(0)]).toEqual([undefined, undefined]);
  types.int('long', 4);
  expect(types.build().sizeOf(pointer)).toBe(4);
});

test('a name means a type of data first, and a keyword narrows it', () => {
  const types = new TestTypes();
  types.func('stat', types.prototype(0));
  const alias = types.typedef('stat', 0);
  const struct = types.struct('stat', 0, []);
  const btf = types.build();
  expect([typeNamed(btf, 'stat').id, typeNamed(btf, 'struct stat').id]).toEqual([alias, struct]);
  expect(() => typeNamed(btf, 'enum stat')).toThrow("no type named 'enum stat'");
});

describe('damaged BTF is refused by name', () => {
  const patched = (offset, value) => {
    const types = new TestTypes();
    types.struct('s', 4, [['a', 1, 0]]);
    const bytes = Buffer.from(types.encode());
    bytes.writeUInt32LE(value, offset < 0 ? bytes.length + offset : offset);
    return bytes;
  };
  test.each([
    ['too few for a header', new Uint8Array(5)],
    ['magic number', patched(0, 0)],
    ['a header of 9999 bytes', patched(4, 9999)],
    ['the types do not end before the strings', patched(12, 0xfffffffc)],
    ['the strings end at byte', patched(20, 500)],
    ['the last string has no end', patched(-4, 0x41414141)],
    ['type [1] has the unknown kind 25', patched(28, 25 << 24)],
    ['type [1] runs past the end', patched(28, (4 << 24) | 500)],
    ['type [1] refers to a type or a name that does not exist', patched(24, 500)],
    ['type [1] refers to a type or a name that does not exist', patched(40, 0x80000000)],
  ])('%s', (message, bytes) => {
    expect(() => new Btf(bytes).checkReferences()).toThrow(message);
  });
});
