import { expect, test } from 'vitest';
import { mapDifference, typeDifference } from '../../src/linker/compatibility.js';
import { TestTypes } from '../support/btf.js';

type Make = (types: TestTypes) => number;

function typeIn(make: Make) {
  const types = new TestTypes();
  types.int();
  const id = make(types);
  return { btf: types.build(), id };
}

const INT = 1;
const pair =
  (second: string, offset = 32): Make =>
  (t) =>
    t.struct('pair', 8, [
      ['a', INT, 0],
      [second, INT, offset],
    ]);
const pointerTo =
  (make: Make): Make =>
  (t) =>
    t.pointer(make(t));
const declared =
  (isUnion: boolean): Make =>
  (t) =>
    t.add({ kind: 'fwd', name: 'pair', isUnion });

test.each<[string, Make, Make, string | undefined]>([
  ['qualifiers, typedefs and signs', (t) => t.qualified('const', t.typedef('u32', t.unsigned())), () => INT, undefined],
  ['lengths of arrays', (t) => t.array(INT, 0), (t) => t.array(INT, 4), undefined],
  ['members behind a pointer', pointerTo(pair('b')), pointerTo(pair('c')), undefined],
  ['a declared struct', pointerTo(declared(false)), pointerTo(pair('b')), undefined],
  ['a declared union', pointerTo(declared(true)), pointerTo(pair('b')), "union 'pair' against struct 'pair'"],
  ['names of members', pair('b'), pair('c'), "member 'b': name 'b' against 'c'"],
  ['offsets', pair('b'), pair('b', 0), "member 'b': bit offset 32 against 0"],
  ['results', (t) => t.prototype(0), (t) => t.prototype(INT), "the result: void against integer 'int'"],
  ['parameters', (t) => t.prototype(0, [['a', INT]]), (t) => t.prototype(0), 'the parameters number 1 against 0'],
])('types: %s', (_, left, right, difference) => expect(typeDifference(typeIn(left), typeIn(right))).toBe(difference));

function map(attributes: Record<string, number | Make>): Make {
  return (t) => {
    const members = Object.entries(attributes).map(([name, value], at): [string, number, number] => {
      const pointer = t.pointer(typeof value === 'number' ? t.array(INT, value) : value(t));
      return [name, name === 'values' ? t.array(pointer, 0) : pointer, 64 * at];
    });
    return t.struct('', 8 * members.length, members);
  };
}

test.each<[string, Make, Make, string | undefined]>([
  ['order and zeros', map({ type: 1, max_entries: 2 }), map({ max_entries: 2, map_flags: 0, type: 1 }), undefined],
  ['values', map({ value: pair('b') }), map({ value: pair('c') }), "map value: member 'b': name 'b' against 'c'"],
  ['a size for a type', map({ key: () => INT }), map({ key_size: 4 }), "only one gives the map's key"],
  [
    'inner maps',
    map({ values: map({ type: 1 }) }),
    map({ values: map({ type: 2 }) }),
    'inner map: map type 1 against 2',
  ],
])('maps: %s', (_, left, right, difference) => expect(mapDifference(typeIn(left), typeIn(right))).toBe(difference));
