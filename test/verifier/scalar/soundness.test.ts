// Whatever a scalar stands for, the result of an operation on it must stand for the concrete result.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile, MODULES } from '../../../scripts/webassembly.js';
import * as isa from '../../../src/isa/instruction.js';
import { EngineMemory } from '../../../src/verifier/bridge/memory.js';
import { makeScalar, readScalar } from '../../../src/verifier/bridge/values.js';
import * as host from '../../../src/verifier/state/scalar.js';

const { binary } = await compile({ ...MODULES.engine, entry: 'test/verifier/scalar/probe.ts', checked: true });
const { instance } = await WebAssembly.instantiate(binary, { env: { abort: () => expect.unreachable() } });
const engine = instance.exports;
const memory = new EngineMemory(engine);
const read = (scalar) => readScalar(memory, scalar);

const { asIntN, asUintN } = BigInt;
const check = (property) => fc.assert(property, { seed: 612, numRuns: 400 });

const number = fc
  .tuple(
    fc.constantFrom(0n, 1n << 7n, 1n << 15n, 1n << 31n, 1n << 32n, 1n << 63n),
    fc.oneof(fc.bigInt(-70n, 70n), fc.bigInt(-(1n << 33n), 1n << 33n), fc.bigInt(0n, 1n << 64n)),
  )
  .map(([edge, distance]) => asUintN(64, edge + distance));

function extremes(values, width) {
  const sorted = (cast) => values.map((value) => cast(width, value)).sort((a, b) => (a < b ? -1 : 1));
  const [signed, unsigned] = [sorted(asIntN), sorted(asUintN)];
  return { smin: signed[0], smax: signed.at(-1), umin: unsigned[0], umax: unsigned.at(-1) };
}

/** A few numbers, and the tightest scalar that stands for them all. */
const sample = fc.array(number, { minLength: 1, maxLength: 3 }).map((values) => {
  const mask = values.reduce((bits, value) => bits | (value ^ values[0]), 0n);
  const parts = { bits: { value: values[0] & ~mask, mask }, wide: extremes(values, 64), low: extremes(values, 32) };
  return { values, scalar: engine.tightened(makeScalar(engine, parts), false) };
});

const pairs = (a, b) => a.values.flatMap((x) => b.values.map((y) => [x, y]));

function expectHolds(scalar, value) {
  const { bits, wide, low } = read(scalar);
  const isWithin = ({ smin, smax, umin, umax }, width) =>
    smin <= asIntN(width, value) &&
    asIntN(width, value) <= smax &&
    umin <= asUintN(width, value) &&
    asUintN(width, value) <= umax;
  expect([(asUintN(64, value) & ~bits.mask) === bits.value, isWithin(wide, 64), isWithin(low, 32)]).toEqual([
    true,
    true,
    true,
  ]);
}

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

const [EITHER, TAKEN, SKIPPED] = [0, 1, 2];

describe.each([
  ['full', false],
  ['coarse', true],
])('%s reasoning', (_, coarse) => {
  it('keeps every number through tightening', () => {
    check(
      fc.property(sample, ({ values, scalar }) =>
        values.forEach((value) => expectHolds(engine.tightened(scalar, coarse), value)),
      ),
    );
  });

  describe.each([64, 32])('at %i bits', (width) => {
    const isWide = width === 64;

    it.each(Object.entries(OPERATIONS))('%s holds every result', (name, concrete) => {
      check(
        fc.property(sample, sample, (a, b) => {
          const result = engine.calculate(isa[`BPF_${name}`], isWide, a.scalar, b.scalar, coarse);
          for (const [x, y] of pairs(a, b)) expectHolds(result, asUintN(width, concrete(x, y)));
        }),
      );
    });

    it.each(Object.entries(SHIFTS))('%s holds every result', (name, concrete) => {
      const operation = isa[`BPF_${name}`];
      expect(engine.isTracked(operation, isWide, engine.constant(BigInt(width)), coarse)).toBe(0);
      check(
        fc.property(sample, fc.oneof(fc.constant(32 % width), fc.nat(width - 1)).map(BigInt), (a, by) => {
          const result = engine.calculate(operation, isWide, a.scalar, engine.constant(by), coarse);
          for (const x of a.values) expectHolds(result, asUintN(width, concrete(x, by, width)));
        }),
      );
    });

    it.each(Object.entries(TESTS))('%s loses no operand on either way', (name, concrete) => {
      const relation = engine.relationOf(isa[`BPF_${name}`]);
      const cast = name === 'JSET' || !name.startsWith('JS') ? asUintN : asIntN;
      check(
        fc.property(sample, sample, (a, b) => {
          const decided = engine.decide(relation, isWide, a.scalar, b.scalar, coarse);
          for (const [x, y] of pairs(a, b)) {
            const isTaken = concrete(cast(width, x), cast(width, y));
            expect(decided).not.toBe(isTaken ? SKIPPED : TAKEN);
            if (decided !== EITHER) continue;
            const holding = isTaken ? relation : engine.opposite(relation);
            expectHolds(engine.assuming(holding, isWide, a.scalar, b.scalar, coarse, true), x);
            expectHolds(engine.assuming(holding, isWide, a.scalar, b.scalar, coarse, false), y);
          }
        }),
      );
    });
  });

  it.each([8, 16, 32])('holds every result of a conversion from %i bits', (width) => {
    check(
      fc.property(sample, ({ values, scalar }) => {
        for (const value of values) {
          expectHolds(engine.narrowed(scalar, width, coarse), asUintN(width, value));
          expectHolds(engine.signExtended(scalar, width), asIntN(width, value));
          expectHolds(engine.movedLow(scalar, width % 32, coarse), asUintN(32, asIntN(width, value)));
        }
      }),
    );
  });

  it('holds every offset of a moved pointer and every value of a displaced scalar', () => {
    check(
      fc.property(sample, sample, (a, b) => {
        for (const [x, y] of pairs(a, b)) {
          expectHolds(engine.moveOffset(a.scalar, b.scalar, true, coarse), x - y);
          expectHolds(engine.displace(a.scalar, y), x + y);
        }
      }),
    );
  });

  it('computes on constants what it would on ranges', () => {
    const operation = fc.constantFrom(...Object.keys({ ...OPERATIONS, ...SHIFTS }).map((name) => isa[`BPF_${name}`]));
    check(
      fc.property(operation, fc.boolean(), number, fc.oneof(number, fc.bigInt(0n, 63n)), (operation, isWide, a, b) => {
        const operands = [operation, isWide, engine.constant(a), engine.constant(b), coarse];
        fc.pre(engine.isTracked(operation, isWide, engine.constant(b), coarse) === 1);
        expect(read(engine.calculate(...operands))).toEqual(read(engine.calculateRanges(...operands)));
      }),
    );
  });
});

it('answers from memory, across collections of garbage, what it would work out anew', () => {
  const questions = [
    (a, b, flag, coarse) => engine.calculate(isa.BPF_ADD, flag, a, b, coarse),
    (a, b, flag, coarse) => engine.calculate(isa.BPF_AND, flag, a, b, coarse),
    (a, b, flag, coarse) => engine.moveOffset(a, b, flag, coarse),
    (a, _, flag, coarse) => engine.narrowed(a, flag ? 8 : 16, coarse),
    (a, _, flag, coarse) => engine.movedLow(a, flag ? 8 : 16, coarse),
    (a, b, flag, coarse) => engine.assuming(engine.relationOf(isa.BPF_JLT), flag, a, b, coarse, true),
    (a, b, flag, coarse) => engine.assuming(engine.relationOf(isa.BPF_JSGE), flag, a, b, coarse, false),
  ];
  const question = fc.tuple(fc.constantFrom(...questions), fc.nat(1), fc.nat(1), fc.boolean(), fc.boolean());
  const operand = sample.map(({ scalar }) => read(scalar));
  check(
    fc.property(fc.tuple(operand, operand), fc.array(question, { size: 'medium' }), (operands, asked) => {
      const answersAfter = (prepare) =>
        asked.map(([ask, a, b, ...flags]) => {
          prepare();
          return read(ask(makeScalar(engine, operands[a]), makeScalar(engine, operands[b]), ...flags));
        });
      const remembered = answersAfter(() => {});
      engine.collect();
      expect(answersAfter(() => {})).toEqual(remembered);
      expect(answersAfter(engine.forgetAnswers)).toEqual(remembered);
    }),
  );
});

it('makes the same constants and intervals inside the engine and outside', () => {
  check(
    fc.property(fc.array(number), (values) =>
      values.forEach((value) => expect(read(engine.constant(value))).toEqual(host.constant(value))),
    ),
  );
  const end = fc.oneof(fc.integer({ min: -4095, max: 300 }), fc.integer());
  check(
    fc.property(end, end, (a, b) => {
      const ends = [Math.min(a, b), Math.max(a, b)];
      expect(read(engine.between(...ends))).toEqual(host.between(...ends));
    }),
  );
});

it('finds the bits that vary within an interval', () => {
  expect(engine.varyingBits(0x120n, 0x12fn)).toBe(0xfn);
  expect(engine.varyingBits(7n, 8n)).toBe(0xfn);
  expect(engine.varyingBits(-1n, 0n)).toBe(-1n);
});
