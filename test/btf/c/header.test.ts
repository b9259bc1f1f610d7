// Types as a C header.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { printed } from '../../../src/base/sink.js';
import { fastHeader } from '../../../src/btf/c/fast.js';
import { Hash } from '../../../src/btf/c/hash.js';
import { writeHeader } from '../../../src/btf/c/header.js';
import { TestTypes } from '../../support/btf.js';
import { btfOf, definitions } from '../arbitrary.js';

const header = (types, options = {}) => printed((sink) => writeHeader(types.build(), sink, options));
/** What stands between the opening and the kfuncs, on one line. */
const body = (types, options = { unsorted: true }) =>
  /weak\)\)\n#endif\n([^]*?)(\/\* BPF kfuncs|#ifndef BPF_NO_PRES)/
    .exec(header(types, options))[1]
    .replace(/\s+/g, ' ')
    .trim();

test('what is embedded is defined first, and what is pointed to is declared', () => {
  const types = new TestTypes();
  const int = types.int();
  const [outer, inner, other] = [2, 3, 4];
  types.struct('outer', 16, [
    ['in', inner, 0],
    ['other', 5, 64],
  ]);
  types.struct('inner', 8, [['up', 6, 0]]);
  types.struct('other', 4, [['n', int, 0]]);
  types.pointer(other);
  types.pointer(outer);
  expect(body(types)).toBe(
    'struct outer; struct inner { struct outer *up; }; struct other; ' +
      'struct outer { struct inner in; struct other *other; }; struct other { int n; };',
  );
  expect(body(types, { roots: [inner] })).toBe('struct outer; struct inner { struct outer *up; };');
});

test('a typedef that its own struct points to comes before the struct', () => {
  const types = new TestTypes();
  types.struct('node', 8, [['next', 2, 0]]);
  types.pointer(3);
  types.typedef('node_t', 1);
  expect(body(types)).toBe('struct node; typedef struct node node_t; struct node { node_t *next; };');
});

test.each([
  [false, 'struct far; typedef int number; struct s { struct far *a; number *b; };'],
  [true, 'typedef int number; struct far; struct s { struct far *a; number *b; };'],
])('a typedef behind a pointer waits its turn, unless its type has been met (%s)', (met, expected) => {
  const types = new TestTypes();
  const int = types.int();
  const root = types.struct('s', 16, [
    ['a', types.pointer(types.struct('far', 0, [])), 0],
    ['b', types.pointer(types.typedef('number', int)), 64],
  ]);
  expect(body(types, { roots: met ? [int, root] : [root] })).toBe(expected);
});

test('what an anonymous struct or an array holds is defined first, even behind a pointer', () => {
  const types = new TestTypes();
  const [one, two] = ['one', 'two'].map((name) => types.struct(name, 0, []));
  const root = types.struct('s', 16, [
    ['a', types.pointer(types.struct('', 0, [['in', one, 0]])), 0],
    ['b', types.pointer(types.array(two, 1)), 64],
  ]);
  expect(body(types, { roots: [root] })).toBe(
    'struct one {}; struct two {}; struct s { struct { struct one in; } *a; struct two (*b)[1]; };',
  );
});

test.each([
  ['{ char a; int b; }', 8, [0, 32]],
  ['{ char a; int b; } __attribute__((packed))', 5, [0, 8]],
  ['{ char a; long: 0; int b; }', 12, [0, 64]],
  ['{ char a; long: 64; int b; long: 64; }', 32, [0, 128]],
  ['{ char a: 1; char: 2; int b: 3; }', 4, [0, 3], [1, 3]],
])('layout: %s', (expected, size, [first, second], [firstBits, secondBits] = []) => {
  const types = new TestTypes();
  types.struct('s', size, [
    ['a', types.int('char', 1), first, firstBits],
    ['b', types.int(), second, secondBits],
  ]);
  expect(body(types)).toBe(`struct s ${expected};`);
});

test('a second use of a name gets a suffix, and an enum keeps its size', () => {
  const types = new TestTypes();
  types.enum('e', { A: -1 }, 1);
  types.enum('e', { A: 1 }, 8);
  types.typedef('A', 2);
  expect(body(types)).toBe(
    'enum e { A = -1, } __attribute__((mode(byte))); enum e___2 { A___2 = 1ULL, } __attribute__((mode(word))); ' +
      'typedef enum e___2 A___3;',
  );
});

test('names stay apart past the first size of their table', () => {
  const types = new TestTypes();
  const values = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`V${index}`, index]));
  types.enum('one', values);
  types.enum('two', values);
  expect(body(types).match(/V\d+___2 /g)).toHaveLength(1000);
});

function unordered() {
  const types = new TestTypes();
  types.struct('z', 0, []);
  types.struct('a', 0, []);
  types.typedef('number', types.int());
  types.enum('named', { N: 0 });
  types.enum('', { SECOND: 0 });
  types.enum('', { FIRST: 0 });
  return types;
}

test('a sorted header has enums, numbers and structs, and like bpftool loses its first type unless portable', () => {
  const rest = 'enum { SECOND = 0, }; enum named { N = 0, }; typedef int number; struct a {}; struct z {};';
  expect(body(unordered(), {})).toBe(rest);
  expect(body(unordered(), { portable: true })).toBe(`enum { FIRST = 0, }; ${rest}`);
});

test('types of one name are sorted by their contents, not their ids', () => {
  const sorted = (names) => {
    const types = new TestTypes();
    const int = types.int();
    for (const name of names) types.struct('s', 4, [[name, int, 0]]);
    return body(types, {});
  };
  expect(sorted(['a_long_member_name', 'b'])).toBe(sorted(['b', 'a_long_member_name']));
});

test('a portable header guards the keywords of C23, and leaves out the kfuncs that libbpf declares', () => {
  const types = new TestTypes();
  const bool = types.typedef('bool', types.bool());
  types.enum('', { false: 0, true: 1 });
  for (const name of ['bpf_iter_num_new', 'bpf_other'])
    types.declTag('bpf_kfunc', types.func(name, types.prototype(bool)));
  const guard = '#if __STDC_VERSION__ <= 201710L && !defined(__bool_true_false_are_defined)';
  expect(body(types, { portable: true })).toBe(
    `${guard} enum { false = 0, true = 1, }; #endif ${guard} typedef _Bool bool; #endif`,
  );
  expect(header(types, { portable: true }).match(/^extern.*/gm)).toEqual([
    'extern bool bpf_other(void) __weak __ksym;',
  ]);
  expect(header(types).match(/^extern.*/gm)).toHaveLength(2);
});

test('the WebAssembly writes what the JavaScript does, or gives up', () => {
  let written = 0;
  const property = fc.property(definitions, fc.boolean(), fc.boolean(), (types, unsorted, portable) => {
    const btf = btfOf(types);
    const fast = fastHeader(btf, unsorted, portable);
    if (fast === undefined) return;
    written++;
    expect(Buffer.from(fast).toString()).toBe(printed((sink) => writeHeader(btf, sink, { unsorted, portable })));
  });
  fc.assert(property, { seed: 75, numRuns: 600 });
  expect(written).toBeGreaterThan(150);
});

test('a hash in two halves is one of 64 bits', () => {
  const property = fc.property(fc.array(fc.integer({ min: -128, max: 0xffffffff }), { size: 'medium' }), (parts) => {
    const hash = new Hash();
    for (const part of parts) hash.mix(0, part);
    const whole = parts.reduce((sum, part) => BigInt.asUintN(64, 31n * sum + BigInt(part)), 0n);
    expect((BigInt(hash.high) << 32n) | BigInt(hash.low)).toBe(whole);
  });
  fc.assert(property, { seed: 75 });
});
