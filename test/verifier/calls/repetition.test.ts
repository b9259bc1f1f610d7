// Without a log, the engine repeats by itself calls and loads that the full rules have passed once. With one it does not.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { verdictOf } from '../support.js';

const maps = { small: { type: 'hash', valueSize: 8 }, large: { type: 'hash', keySize: 16 }, data: {} };

/** Each is mostly right, and sometimes wrong in one way. */
const mostly = (right, wrong) =>
  fc.oneof({ arbitrary: fc.constantFrom(...right), weight: 30 }, fc.constantFrom(...wrong));
const memory = (register) =>
  mostly(
    ['X = r10; X += -16', 'X = r10; X += -32', 'X = r10; X += -64', 'X = r8', 'X = r8; X += 40', 'X = r8; X += r6'],
    ['X = r10; X += -4', 'X = r8; X += 60', 'X = r9', 'X = 0', 'X = r8; X += r7'],
  ).map((text) => text.replaceAll('X', register));
const size = (register) =>
  mostly(['4', '16', '1'], ['0', 'r6', 'r7', '100', 'r8']).map((value) => `${register} = ${value}`);
const context = mostly(['r1 = r9'], ['r1 = r9; r1 += 4', 'r1 = r8']);
const map = mostly(['r1 = map[small]', 'r1 = map[large]'], ['r1 = r8']);
const use = mostly([''], ['r0 = *(u64 *)(r0 + 8)', 'r1 = r8; r1 += r0']);

const ACTIONS = [
  [[context, size('r2'), memory('r3'), size('r4')], 'call skb_load_bytes'],
  [[map, memory('r2')], 'call map_lookup_elem'],
  [[map, memory('r2'), memory('r3'), size('r4')], 'call map_update_elem'],
  [[context], 'r0 = *(u32 *)(r1 + 0)'],
  [[memory('r1')], 'r0 = *(u64 *)(r1 + 0)'],
];

/** Two paths meet at one instruction, each with operands of its own. */
const meeting = fc.oneof(
  ...ACTIONS.map(([operands, action]) =>
    fc.tuple(fc.tuple(...operands), fc.tuple(...operands), use).map(
      ([first, second, after]) =>
        (label) => `call get_prandom_u32; if r0 == 0 goto b${label}; ${first.join('; ')}; goto c${label}
          b${label}: ${second.join('; ')}
          c${label}: ${action}
          ${after}`,
    ),
  ),
);

it('gives the same answers with and without repeating', () => {
  const verdicts = new Set();
  const property = fc.property(fc.array(meeting, { minLength: 1, maxLength: 4 }), fc.boolean(), (parts, privileged) => {
    const source = `r9 = r1; r8 = map[data][0]+0; r7 = *(u64 *)(r8 + 0); r6 = r7; r6 &= 15
      ${[8, 16, 24, 32].map((off) => `*(u64 *)(r10 - ${off}) = r6`).join('; ')}
      ${parts.map((part, label) => part(label)).join('\n')}
      r0 = 0; exit`;
    const [quick, plain] = [0, 1].map((logLevel) => {
      const { rejection, statistics } = verdictOf({ maps, privileged, logLevel }, source);
      return { error: rejection?.message, insn: rejection?.insn, statistics };
    });
    expect(quick).toEqual(plain);
    verdicts.add(plain.error);
  });
  fc.assert(property, { seed: 612, numRuns: 300 });
  expect(verdicts).toContain(undefined);
  expect(verdicts.size).toBeGreaterThan(10);
});
