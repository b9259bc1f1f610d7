import fc from 'fast-check';
import { expect, test } from 'vitest';
import { deduplicate } from '../../src/btf/dedup/dedup.js';
import { childrenOf } from '../../src/btf/types.js';
import { TestTypes } from '../support/btf.js';

function dedup(types: TestTypes) {
  const before = Array.from({ length: types.nextId }, (_, id) => types.get(id));
  const { types: after, newIds } = deduplicate(before);
  return { before, after, newIds, names: after.slice(1).map(({ kind, name }) => `${kind} ${name}`.trim()) };
}

const forward = (types: TestTypes, name: string, isUnion = false) => types.add({ kind: 'fwd', name, isUnion });
const holding = (types: TestTypes, name: string, target: number) =>
  types.struct(name, 8, [['p', types.pointer(target), 0]]);

test('two copies of a list that points to itself become one', () => {
  const types = new TestTypes();
  for (let copy = 0; copy < 2; copy++) holding(types, 'node', types.nextId + 1);
  expect(dedup(types).names).toEqual(['ptr', 'struct node']);
});

test('halves of a cycle that each know only the name of the other are joined', () => {
  const types = new TestTypes();
  const a = holding(types, 'a', forward(types, 'b'));
  const b = holding(types, 'b', forward(types, 'a'));
  const { after, newIds, names } = dedup(types);
  expect(names).toEqual(['ptr', 'struct a', 'ptr', 'struct b']);
  expect(childrenOf(after[childrenOf(after[newIds[a]])[0]])).toEqual([newIds[b]]);
});

test('structs that differ only behind two pointers stay apart', () => {
  const types = new TestTypes();
  const [a, b] = [4, 8].map((size) =>
    holding(types, 'outer', holding(types, 'middle', types.struct('inner', size, []))),
  );
  const { newIds } = dedup(types);
  expect(newIds[a]).not.toBe(newIds[b]);
});

test('a declaration stays one where its name has two definitions, or is of the other kind', () => {
  const types = new TestTypes();
  for (const size of [4, 8]) types.struct('twice', size, []);
  types.struct('once', 4, []);
  for (const [name, isUnion] of [
    ['twice', false],
    ['once', true],
    ['once', false],
  ] as const)
    forward(types, name, isUnion);
  expect(dedup(types).names).toEqual(['struct twice', 'struct twice', 'struct once', 'fwd twice', 'fwd once']);
});

test('an enum with no values takes its definition, and variables never merge', () => {
  const types = new TestTypes();
  for (const values of [{}, { ON: 1 }]) types.variable('state', types.enum('mode', values));
  expect(dedup(types).names).toEqual(['var state', 'enum mode', 'var state']);
});

test('a chain far deeper than the call stack is merged', () => {
  const types = new TestTypes();
  const depth = 15_000;
  for (let copy = 0; copy < 2; copy++)
    for (let at = 0; at < depth; at++) types.pointer(at + 1 < depth ? types.nextId + 1 : 0);
  expect(dedup(types).names).toHaveLength(depth);
});

test('any graph keeps what each type says and refers to, and a second copy of it adds nothing', () => {
  const struct = fc.record({ name: fc.constantFrom('a', 'b'), targets: fc.array(fc.nat(), { maxLength: 2 }) });
  const property = fc.property(fc.array(struct, { minLength: 1, maxLength: 8 }), (structs) => {
    const types = new TestTypes();
    const addCopy = () => {
      const first = types.nextId;
      structs.forEach((_, at) => types.pointer(first + structs.length + at));
      for (const { name, targets } of structs) {
        types.struct(
          name,
          16,
          targets.map((target, at) => [`m${at}`, first + (target % structs.length), 64 * at]),
        );
      }
      return dedup(types);
    };
    const [once, { before, after, newIds }] = [addCopy(), addCopy()];
    expect(after).toEqual(once.after);
    before.forEach((type, id) => {
      expect(after[newIds[id]]).toMatchObject({ kind: type.kind, name: type.name });
      expect(childrenOf(after[newIds[id]])).toEqual(childrenOf(type).map((child) => newIds[child]));
    });
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
