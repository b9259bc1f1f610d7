// Generates programs that go to the edge of what is safe, and runs those that the verifier accepts.
import { u32Bytes } from '../../src/maps/live-map.js';
import { verdictOf } from '../verifier/support.js';
import { load, PACKET } from '../vm/support.js';
import type { Random } from './random.js';
import type { Trial } from './trial.js';

const VALUE_SIZE = 32;
const CONSTANTS = [0, 1, 2, 3, 7, 8, 15, 16, 24, 31, 32, 63, 255, -1, -8, -32, 0x7fffffff, -0x80000000];
const OPERATIONS = ['+=', '-=', '*=', '/=', '%=', 's/=', 's%=', '&=', '&=', '|=', '^=', '<<=', '>>=', 's>>=', '='];
const COMPARISONS = ['==', '!=', '>', '>=', '<', '<=', 's>', 's>=', 's<', 's<=', '&'];

/** R6 and R7 are numbers, R8 the middle element of an array, R9 the context. */
function statementsOf(random: Random) {
  let labels = 0;
  const number = () => random.pick([6, 7]);
  const size = () => random.pick([8, 16, 32, 64]);
  const slot = () => `r10 - ${8 + 8 * random.below(4)}`;
  const operand = (width) => (random.oneIn(3) ? `${width}${number()}` : random.pick(CONSTANTS));
  const guarded = (condition, body, label = `skip${labels++}`) => `if ${condition} goto ${label}; ${body}\n${label}:`;
  const block = (depth) => random.some(3, () => statement(depth + 1)).join('\n');

  /** Bounds a number, tightly or nearly so, and then uses it. */
  function bounded(use: (register: number) => string) {
    const [register, width, limit] = [number(), random.pick('rrw'), random.pick([0, 7, 23, 24, 28, 31, 32])];
    if (random.oneIn(3)) return `${width}${register} &= ${limit}; ${use(register)}`;
    const body = `${random.oneIn(3) ? arithmetic() : 'r0 = 0'}; ${use(register)}`;
    return guarded(`${width}${register} ${random.pick(['>', '>', '>=', 's>'])} ${limit}`, body);
  }

  function arithmetic() {
    const [width, operation] = [random.pick('rw'), random.pick(OPERATIONS)];
    const right = /<<|>>/.test(operation) ? random.below(32) : operand(width) || 1;
    return `${width}${number()} ${operation} ${right}`;
  }

  const simple = [
    arithmetic,
    arithmetic,
    () => `r${number()} = ${random.pick(['(s8)', '(s16)', '(s32)'])}r${number()}`,
    () => `*(u${size()} *)(${slot()}) = r${number()}`,
    () => `r${number()} = *(u${size()} *)(${slot()})`,
    () => `call get_prandom_u32; r${number()} = r0`,
    () => bounded((index) => `r1 = r8; r1 += r${index}; *(u${size()} *)(r1 + 0) = -1`),
    () => bounded((index) => `r1 = r10; r1 += -32; r1 += r${index}; *(u8 *)(r1 + 0) = -1`),
    () => bounded((length) => `r1 = r9; r2 = 0; r3 = r8; r4 = r${length}; r4 += 1; call xdp_load_bytes`),
    () =>
      bounded(
        (index) =>
          `r1 = *(u32 *)(r9 + 0); r2 = *(u32 *)(r9 + 4); r1 += r${index}; r3 = r1; r3 += 4; ${guarded('r3 > r2', `*(u${size()} *)(r1 + 0) = 1`)}`,
      ),
    () => `r1 = r9; r2 = ${random.pick(CONSTANTS)}; call xdp_adjust_${random.pick(['head', 'tail'])}`,
  ];

  function statement(depth: number) {
    if (depth > 1 || !random.oneIn(4)) return random.pick(simple)();
    const width = random.pick('rw');
    if (!random.oneIn(4))
      return guarded(`${width}${number()} ${random.pick(COMPARISONS)} ${operand(width)}`, block(depth));
    const [again, counter] = [`again${labels++}`, `*(u64 *)(r10 - ${48 + 8 * depth})`];
    return `${counter} = 3\n${again}: ${block(depth)}\nr1 = ${counter}; r1 -= 1; ${counter} = r1; if r1 > 0 goto ${again}`;
  }
  return random.some(6, () => statement(0)).join('\n');
}

export function fuzzProgram(random: Random, trial: Trial) {
  const source = `
    r9 = r1; *(u64 *)(r10 - 40) = 1; r1 = map[values]; r2 = r10; r2 += -40; call map_lookup_elem
    if r0 == 0 goto end
    r8 = r0; r6 = *(u64 *)(r8 + 0); r7 = *(u32 *)(r8 + 8)
    ${statementsOf(random)}
    end: r0 = 2; exit`;
  trial.write('program.s', source);
  const options = { type: 'xdp', maps: { values: { valueSize: VALUE_SIZE, maxEntries: 3 } } };
  if (!verdictOf(options, source).accepted) return void trial.outcomes.refused++;

  const { maps, run } = load(options, source);
  for (let round = 0; round < 8; round++) {
    const value = new BigInt64Array(VALUE_SIZE / 8).map(
      () => BigInt(random.pick(CONSTANTS)) << random.pick([0n, 0n, 32n]),
    );
    maps.values.update(u32Bytes(1), new Uint8Array(value.buffer), 0);
    const { retval } = run({ data: PACKET.subarray(0, 14 + random.below(PACKET.length - 13)) });
    // The elements on both sides are where a store that is a little out of bounds would land.
    const strayed = [0, 2].some((index) => maps.values.read(u32Bytes(index)).some((byte) => byte !== 0));
    if (strayed || retval !== 2) throw new Error(`an accepted program went astray:${source}`);
  }
  trial.outcomes.worked++;
}
