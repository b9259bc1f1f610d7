// CO-RE: each kind of relocation, against kernel types that differ from the object's.
import { describe, expect, test } from 'vitest';
import { TypeComparison, essentialName } from '../../src/core/compatibility.js';
import { disassemble } from '../../src/isa/disassemble.js';
import { TestTypes } from '../support/btf.js';
import { prepareFixture } from '../support/objects.js';

/** `pid` has moved into an anonymous union, `flags` and `pid` have grown, and `gone` is gone. */
function addTask(types: TestTypes, name = 'task', pidOffset = 16) {
  const [long, unsignedLong] = [types.int('long', 8), types.unsigned('unsigned long', 8)];
  const net = types.struct('', 16, [['ports', types.array(types.unsigned(), 4), 0]]);
  return types.struct(name, 64, [
    ['flags', unsignedLong, 8 * 8],
    ['', types.union('', 8, [['pid', long, 0]]), 8 * pidOffset],
    ['level', types.unsigned(), 8 * 32 + 10, 6],
    ['net', net, 8 * 40],
  ]);
}

function against(build?: (types: TestTypes) => void) {
  const types = new TestTypes();
  build?.(types);
  const btf = build && types.build();
  const { program, prepared } = prepareFixture('relocatable', { types: () => btf });
  const first = (name) => disassemble(program(name).request.instructions, 0, {}).replace(/^\(..\) /, '');
  return { program, first, btf, local: prepared.btf, value: (name) => program(name).request.instructions[0].imm };
}

describe('against a kernel whose types differ', () => {
  const { value, first, program, btf, local } = against((types) => {
    addTask(types);
    types.enum('state', { IDLE: 0, BUSY: 2 ** 20 }, 8);
  });

  test.each([
    ['pid_offset', 16],
    ['pid_size', 8],
    ['pid_exists', 1],
    ['pid_signed', 1],
    ['level_offset', 32],
    ['level_left', 48],
    ['level_right', 58],
    ['port_offset', 48],
    ['gone_exists', 0],
    ['local_id', local.find('task___local', 'struct').id],
    ['target_id', btf.find('task', 'struct').id],
    ['task_exists', 1],
    ['task_size', 64],
    ['task_matches', 0],
    ['busy_value', 2 ** 20],
    ['lost_exists', 0],
  ])('%s is %d', (name, expected) => expect(value(name)).toBe(expected));

  test('a load of an unsigned field takes on its new size', () => {
    expect(first('read_flags')).toBe('r0 = *(u64 *)(r1 +8)');
  });

  test.each([
    ['gone_offset', "the kernel's types have no struct task___local.gone"],
    ['read_pid', "struct task___local.pid has 8 bytes, not 4 in the kernel's types"],
  ])('%s is poisoned, and says why', (name, why) => {
    expect(first(name)).toBe('call unknown#195896080');
    expect([...program(name).poisoned]).toEqual([[0, why]]);
  });
});

test('a type that the kernel lacks has the id and size 0', () => {
  const { value } = against((types) => types.int());
  expect(['task_exists', 'task_size', 'target_id', 'pid_exists'].map(value)).toEqual([0, 0, 0, 0]);
});

test("without kernel types, everything resolves against the object's own", () => {
  expect(['pid_offset', 'gone_exists', 'task_matches', 'busy_value'].map(against().value)).toEqual([4, 1, 1, 2]);
});

test('two flavors in the kernel must agree on what is asked', () => {
  const { value } = against((types) => [addTask(types), addTask(types, 'task___2', 24)]);
  expect(value('port_offset')).toBe(48);
  expect(() => value('pid_offset')).toThrow('struct task___local.pid is ambiguous');
});

test.each([
  ['task___old', 'task'],
  ['a___b___c', 'a___b'],
  ['task____old', 'task____old'],
  ['___task', '___task'],
  ['task___', 'task___'],
])('the essential name of %s is %s', (name, essential) => expect(essentialName(name)).toBe(essential));

test('types match when the target has every member, in any order, with the same integers', () => {
  const types = new TestTypes();
  const [int, unsigned] = [types.int(), types.unsigned('int')];
  const pointer = (target) => types.pointer(target);
  const forward = pointer(types.add({ kind: 'fwd', name: 'peer', isUnion: false }));
  const local = types.struct('s', 16, [
    ['a', int, 0],
    ['p', forward, 64],
  ]);
  const variant = (a, peer) =>
    types.struct('s', 24, [
      ['p', pointer(peer), 0],
      ['b', int, 64],
      ['a', a, 96],
    ]);
  const [struct, union] = [types.struct('peer', 0, []), types.union('peer', 0, [])];
  const targets = [variant(int, struct), variant(unsigned, struct), variant(int, union)];
  const btf = types.build();
  expect(targets.map((target) => new TypeComparison(btf, btf).matches(local, target))).toEqual([true, false, false]);
});

test.each([
  ['integers of two widths', (t) => [t.int(), t.int('long', 8)], [true, true, false]],
  ['a struct and a union', (t) => [t.struct('s', 0, []), t.union('s', 0, [])], [true, false, false]],
  ['pointers to different kinds', (t) => [t.pointer(t.int()), t.pointer(0)], [true, false, false]],
  ['arrays of two lengths', (t) => [t.array(t.int(), 1), t.array(t.int(), 2)], [true, true, false]],
  ['enums of two names', (t) => [t.enum('a', { X: 0 }), t.enum('b', { X: 0 })], [false, true, false]],
  ['an enum and a larger flavor', (t) => [t.enum('a___v1', { X: 0 }), t.enum('a', { Y: 0, X: 1 })], [true, true, true]],
  ['prototypes of two lengths', (t) => [t.prototype(0), t.prototype(0, [['', t.int()]])], [false, false, false]],
])('as a field, as a shape and as a whole: %s', (_, make, expected) => {
  const types = new TestTypes();
  const [local, target] = make(types);
  const comparison = new TypeComparison(types.build(), types.build());
  expect(['fieldsAgree', 'shapesAgree', 'matches'].map((degree) => comparison[degree](local, target))).toEqual(
    expected,
  );
});
