// Compiled code against the plain evaluator, on random programs.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { assemble } from '../../../src/isa/assemble.js';
import { structureOf } from '../../../src/vm/compile/structure.js';
import { load } from '../support.js';
import { evaluate } from './evaluate.js';

const REGISTERS = [0, 1, 2, 3];
const SLOTS = [-8, -16];
const EDGES = [0n, 1n, -1n, 2n ** 31n, -(2n ** 31n), 2n ** 32n, 2n ** 32n - 1n, -(2n ** 63n), 31n, 32n, 64n];

const one = (text) => fc.constantFrom(...text.split(' '));
const register = fc.constantFrom(...REGISTERS);
const width = one('r w');
const immediate = fc.oneof(fc.constantFrom(0, 1, -1, -(2 ** 31)), fc.integer());
const constant = fc.oneof(fc.constantFrom(...EDGES), fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }));
const slot = fc.constantFrom(...SLOTS).map((offset) => `(r10 ${offset})`);
const spelled = (parts, spell) => fc.tuple(...parts).map((values) => spell(...values));
const binary = (operators) =>
  fc.oneof(
    spelled([width, register, operators, register], (r, a, operator, b) => `${r}${a} ${operator} ${r}${b}`),
    spelled([width, register, operators, immediate], (r, a, operator, b) => `${r}${a} ${operator} ${b}`),
  );

/** Near misses too: the counts may not add up, and something may come between the shifts. */
const rotation = spelled(
  [
    register,
    register,
    fc.integer({ min: 1, max: 63 }),
    fc.constantFrom(64, 64, 63),
    binary(one('<<= = +=')),
    fc.nat(7),
  ],
  (a, b, count, total, intruder, place) =>
    [`r${b} = r${a}`, `r${b} >>= ${total - count}`, `r${a} <<= ${count}`, `r${a} |= r${b}`]
      .toSpliced(Math.min(place, 4), 0, intruder)
      .join('\n'),
);

const statement = fc.oneof(
  { weight: 6, arbitrary: binary(one('= += -= *= /= %= s/= s%= |= &= ^= <<= >>= s>>=')) },
  rotation,
  spelled([width, register], (r, a) => `${r}${a} = -${r}${a}`),
  spelled([register, constant], (a, value) => `r${a} = ${value} ll`),
  spelled([register, one('le be bswap'), one('16 32 64')], (a, order, bits) => `r${a} = ${order}${bits} r${a}`),
  spelled(
    [one('r8 r16 r32 w8 w16'), register, register],
    ([r, ...bits], a, b) => `${r}${a} = (s${bits.join('')})${r}${b}`,
  ),
  spelled([register, one('u8 u16 u32 u64 s8 s16 s32'), slot], (a, type, place) => `r${a} = *(${type} *)${place}`),
  spelled(
    [
      one('u8 u16 u32 u64'),
      slot,
      fc.oneof(
        register.map((a) => `r${a}`),
        immediate,
      ),
    ],
    (type, place, value) => `*(${type} *)${place} = ${value}`,
  ),
  spelled(
    [one('u32 u64'), slot, one('+= |= &= ^='), register],
    (type, place, operator, a) => `lock *(${type} *)${place} ${operator} r${a}`,
  ),
  spelled(
    [fc.boolean(), one('fetch_add fetch_or fetch_and fetch_xor xchg cmpxchg'), slot, register],
    (wide, name, place, a) => {
      const start = `atomic${wide ? '64' : ''}_${name}((u${wide ? 64 : 32} *)${place}`;
      return name === 'cmpxchg' ? `r0 = ${start}, r0, r${a})` : `r${a} = ${start}, r${a})`;
    },
  ),
);

const condition = binary(one('== != & > >= < <= s> s>= s< s<='));

/** Every register and slot goes into r0. */
function program(values, body) {
  const start = [...REGISTERS.map((a) => `r${a} = ${values[a]} ll`), ...SLOTS.map((at) => `*(u64 *)(r10 ${at}) = r1`)];
  const fold = (a) => `r0 *= 1000003; r0 += r${a}`;
  const end = [...REGISTERS.slice(1).map(fold), ...SLOTS.map((at) => `r1 = *(u64 *)(r10 ${at}); ${fold(1)}`), fold(8)];
  return [...start, 'r8 = 0', 'r9 = 60', ...body, 'end:', ...end, 'exit'].join('\n');
}

function agrees(bodies, numRuns) {
  const values = fc.array(constant, { minLength: REGISTERS.length, maxLength: REGISTERS.length });
  let beside;
  const property = fc.property(values, bodies, (start, body) => {
    const source = program(start, body);
    beside = load({ unverified: true, beside }, source);
    expect(BigInt.asUintN(64, beside.result())).toBe(evaluate(assemble(source).instructions));
  });
  fc.assert(property, { seed: 1, numRuns });
}

it('computes what the instruction set says', () => {
  agrees(fc.array(statement, { minLength: 1, maxLength: 6 }), 800);
});

it('follows any graph of jumps', () => {
  const block = fc.tuple(statement, condition, fc.nat(), fc.option(fc.nat(), { freq: 2 }));
  // r8 records the path, and r9 ends it.
  const spell = ([work, test, taken, onward], index, { length }) =>
    [
      `b${index}:`,
      `r8 *= 31; r8 += ${index}`,
      work,
      'r9 -= 1; if r9 == 0 goto end',
      `if ${test} goto b${taken % length}`,
    ]
      .concat(onward === null ? [] : [`${onward % 2 ? 'goto' : 'gotol'} b${onward % length}`])
      .join('\n');
  agrees(
    fc.array(block, { minLength: 1, maxLength: 12, size: 'max' }).map((blocks) => blocks.map(spell)),
    300,
  );
});

it('keeps the dispatch loop for loops with several entries', () => {
  const nested = [[1], [2], [2, 3], [1, 4], []];
  const tangled = [[1, 2], [2], [1, 3], []];
  expect(structureOf(nested).dispatch).toBeUndefined();
  expect(structureOf(nested).scopes.filter(({ isLoop }) => isLoop)).toHaveLength(2);
  expect(structureOf(tangled).dispatch).toEqual([0, 1]);
});

it('compiles ten thousand overlapping branches', () => {
  const jumps = Array.from({ length: 10_000 }, (_, at) => `r0 += 1; if r0 == 9000 goto l${at}`);
  const landings = jumps.map((_, at) => `l${at}: r0 += 2`);
  const source = ['r0 = 0', ...jumps, ...landings, 'exit'].join('\n');
  expect(load({ unverified: true }, source).result()).toBe(9000n + 2n * 1001n);
});
