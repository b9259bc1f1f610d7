// Whatever a scalar stands for, the result of an operation on it must stand for the concrete result.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as isa from '../../../src/isa/instruction.js';
import {
  calculate,
  calculateRanges,
  displace,
  isTracked,
  moveOffset,
} from '../../../src/verifier/scalar/arithmetic.js';
import { decide, split } from '../../../src/verifier/scalar/comparison.js';
import { movedLow, narrowed, signExtended } from '../../../src/verifier/scalar/conversion.js';
import { memoized } from '../../../src/verifier/scalar/memo.js';
import { constant, unbounded } from '../../../src/verifier/scalar/scalar.js';
import { tighten } from '../../../src/verifier/scalar/tighten.js';
import * as tnum from '../../../src/verifier/scalar/tnum.js';

const { asIntN, asUintN } = BigInt;
const check = (property) => fc.assert(property, { seed: 612, numRuns: 400 });

const number = fc
  .tuple(
    fc.constantFrom(0n, 1n << 7n, 1n << 15n, 1n << 31n, 1n << 32n, 1n << 63n),
    fc.oneof(fc.bigInt(-70n, 70n), fc.bigInt(-(1n << 33n), 1n << 33n), fc.bigInt(0n, 1n << 64n)),
  )
  .map(([edge, distance]) => asUintN(64, edge + distance));

/** A few numbers, and the tightest scalar that stands for them all. */
const sample = fc.array(number, { minLength: 1, maxLength: 3 }).map((values) => {
  const mask = values.reduce((bits, value) => bits | (value ^ values[0]), 0n);
  const draft = unbounded({ value: values[0] & ~mask, mask });
  for (const [bounds, width] of [
    [draft.wide, 64],
    [draft.low, 32],
  ]) {
    const sorted = (cast) => values.map((value) => cast(width, value)).sort((a, b) => (a < b ? -1 : 1));
    [bounds.smin, bounds.smax] = [sorted(asIntN)[0], sorted(asIntN).at(-1)];
    [bounds.umin, bounds.umax] = [sorted(asUintN)[0], sorted(asUintN).at(-1)];
  }
  return { values, scalar: tighten(draft) };
});

const pairs = (a, b) => a.values.flatMap((x) => b.values.map((y) => [x, y]));
const expectHolds = (scalar, value) => expect(scalar.covers(constant(value))).toBe(true);

const OPERATIONS = {
  ADD: (a, b) => a + b,
  SUB: (a, b) => a - b,
  MUL: (a, b) => a * b,
  AND: (a, b) => a & b,
  OR: (a, b) => a | b,
  XOR: (a, b) => a ^ b,
};
const SHIFTS = {
  LSH: (a, by) => a << by,
  RSH: (a, by, width) => asUintN(width, a) >> by,
  ARSH: (a, by, width) => asIntN(width, a) >> by,
};
const TESTS = {
  JEQ: (a, b) => a === b,
  JNE: (a, b) => a !== b,
  JSET: (a, b) => (a & b) !== 0n,
  JLT: (a, b) => a < b,
  JLE: (a, b) => a <= b,
  JGT: (a, b) => a > b,
  JGE: (a, b) => a >= b,
  JSLT: (a, b) => a < b,
  JSLE: (a, b) => a <= b,
  JSGT: (a, b) => a > b,
  JSGE: (a, b) => a >= b,
};

it('keeps every number through tightening', () => {
  check(fc.property(sample, ({ values, scalar }) => values.forEach((value) => expectHolds(scalar, value))));
});

describe.each([
  [64, isa.BPF_ALU64, isa.BPF_JMP],
  [32, isa.BPF_ALU, isa.BPF_JMP32],
])('at %i bits', (width, arithmeticClass, jumpClass) => {
  it.each(Object.entries(OPERATIONS))('%s holds every result', (name, concrete) => {
    check(
      fc.property(sample, sample, (a, b) => {
        const result = calculate(arithmeticClass | isa[`BPF_${name}`], a.scalar, b.scalar);
        for (const [x, y] of pairs(a, b)) expectHolds(result, asUintN(width, concrete(x, y)));
      }),
    );
  });

  it.each(Object.entries(SHIFTS))('%s holds every result', (name, concrete) => {
    const code = arithmeticClass | isa[`BPF_${name}`];
    expect(isTracked(code, constant(width))).toBe(false);
    check(
      fc.property(sample, fc.oneof(fc.constant(32 % width), fc.nat(width - 1)), (a, by) => {
        const result = calculate(code, a.scalar, constant(by));
        for (const x of a.values) expectHolds(result, asUintN(width, concrete(x, BigInt(by), width)));
      }),
    );
  });

  it.each(Object.entries(TESTS))('%s loses no operand on either way', (name, concrete) => {
    const code = jumpClass | isa[`BPF_${name}`];
    const cast = name === 'JSET' || !name.startsWith('JS') ? asUintN : asIntN;
    check(
      fc.property(sample, sample, (a, b) => {
        const decided = decide(code, a.scalar, b.scalar);
        for (const [x, y] of pairs(a, b)) {
          const isTaken = concrete(cast(width, x), cast(width, y));
          expect(decided).not.toBe(!isTaken);
          if (decided !== undefined) continue;
          const { dst, src } = split(code, a.scalar, b.scalar)[isTaken ? 'taken' : 'skipped'];
          expectHolds(dst, x);
          expectHolds(src, y);
        }
      }),
    );
  });
});

it.each([8, 16, 32])('holds every result of a conversion from %i bits', (width) => {
  check(
    fc.property(sample, ({ values, scalar }) => {
      for (const value of values) {
        expectHolds(narrowed(scalar, width), asUintN(width, value));
        expectHolds(signExtended(scalar, width), asIntN(width, value));
        expectHolds(movedLow(scalar, width % 32), asUintN(32, asIntN(width, value)));
      }
    }),
  );
});

it('holds every offset of a moved pointer and every value of a displaced scalar', () => {
  check(
    fc.property(sample, sample, (a, b) => {
      for (const [x, y] of pairs(a, b)) {
        expectHolds(moveOffset(isa.BPF_SUB, a.scalar, b.scalar), x - y);
        expectHolds(displace(0, a.scalar, constant(y)), x + y);
      }
    }),
  );
});

it('computes on constants what it would on ranges', () => {
  const codes = [...Object.keys(OPERATIONS), ...Object.keys(SHIFTS)].map((name) => isa[`BPF_${name}`]);
  const code = fc.tuple(fc.constantFrom(...codes), fc.constantFrom(isa.BPF_ALU, isa.BPF_ALU64)).map(([a, b]) => a | b);
  check(
    fc.property(code, number.map(constant), fc.oneof(number, fc.nat(63)).map(constant), (code, a, b) => {
      fc.pre(isTracked(code, b));
      expect(calculate(code, a, b).equals(calculateRanges(code, a, b))).toBe(true);
    }),
  );
});

it('never takes one constant for another', () => {
  check(
    fc.property(fc.array(number), (values) =>
      values.forEach((value) => expect(constant(value).bits.value).toBe(value)),
    ),
  );
});

it('finds the bits that an interval has in common', () => {
  expect(tnum.commonPrefix(0x120n, 0x12fn)).toEqual({ value: 0x120n, mask: 0xfn });
  expect(tnum.commonPrefix(7n, 8n)).toEqual({ value: 0n, mask: 0xfn });
  expect(tnum.commonPrefix(-1n, 0n)).toEqual(tnum.ANY_BITS);
});

it('gives from the memo table what the function gives', () => {
  const plain = (operation, a, b) => `${operation} ${a.min} ${b.min}`;
  const remembered = memoized(plain);
  const call = fc.tuple(fc.nat(20_000), fc.nat(3).map(constant), fc.nat(3).map(constant));
  check(
    fc.property(fc.array(call), (calls) => calls.forEach((args) => expect(remembered(...args)).toBe(plain(...args)))),
  );
});
