import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HostTypes } from '../../src/codegen/c/host-types.js';
import { literalsOf, quoted } from '../../src/codegen/c/text.js';
import { distinctIdentifiers, skeletonNameOf } from '../../src/codegen/names.js';
import { TestTypes } from '../support/btf.js';

test('string literals give back any bytes by the rules of C', () => {
  const unescaped = (literal: string) =>
    literal.slice(1, -1).replace(/\\([0-7]{1,3})/g, (_, digits) => String.fromCharCode(parseInt(digits, 8)));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 7, 0x31, 0x22, 0x3f, 0x5c));
  const property = fc.property(fc.array(byte, { maxLength: 200, size: 'max' }), (bytes) => {
    const literals = literalsOf(Uint8Array.from(bytes));
    for (const literal of literals) expect(literal).toMatch(/^"([ !#->@-[\]-~]|\\[0-7])*"$/);
    expect([...Buffer.from(literals.map(unescaped).join(''), 'latin1')]).toEqual(bytes);
  });
  fc.assert(property, { seed: 1 });
});

test('a name cannot end its literal', () => expect(quoted('a");\n')).toBe('"a\\42);\\12"'));

test.each([
  ['build/fw.bpf.o', 'fw_bpf'],
  ['C:\\work\\01 my-prog.o', '_01_my_prog'],
  ['größe.o', 'gr____e'],
  ['switch.o', 'switch_'],
])('%s gives the name %s', (path, name) => expect(skeletonNameOf(path)).toBe(name));

test('names that become the same identifier are numbered, and a valid one keeps its spelling', () => {
  expect(distinctIdentifiers(['a.b', 'a_b', 'a-b', 'a_b_2'])).toEqual(['a_b_3', 'a_b', 'a_b_4', 'a_b_2']);
});

test('names of types and members stay names', () => {
  const types = new TestTypes();
  const id = types.struct('', 8, [
    ['x; }', types.int('int y; int'), 0],
    ['z', types.struct('*/ #', 4, []), 32],
  ]);
  expect(new HostTypes().declare(types.build(), id, 'v')).toBe('struct {\n\tint x___;\n\tstruct ____ z;\n} v;');
});
