import { describe, expect, it } from 'vitest';
import { BPF_F_TEST_STATE_FREQ } from '../../../src/uapi/flags.js';
import { accepts, rejects, verdictOf } from '../support.js';

const maps = { data: {} };
const everywhere = { maps, flags: BPF_F_TEST_STATE_FREQ };
const TOO_HIGH = /^R8 m(in|ax) value is outside of the allowed memory range$/;
const START = 'r8 = map[data][0]+0; r7 = *(u64 *)(r8 + 0)';
const INDEX = 'r8 += r6; r0 = *(u8 *)(r8 + 0); exit';

describe('pruning', () => {
  const choices = Array.from(
    { length: 24 },
    (_, n) => `r7 = *(u8 *)(r8 + ${n}); if r7 == 0 goto pc+1; r6 += ${1 << n}`,
  );
  accepts(
    'many choices whose sum does not matter',
    { maps, insns: 162 },
    `${START}; r6 = 0; ${choices.join(';')}; r0 = r6; exit`,
  );

  // The safe value is explored first, so each of these passes only if the unsafe one is wrongly pruned.
  const either = 'r6 = 64; if r7 > 0 goto join; r6 = 0; join: if r7 > 9 goto pc+0';
  const unsafe = { ...everywhere, error: TOO_HIGH };
  rejects('an index that differs by path', unsafe, `${START}; ${either}; ${INDEX}`);
  rejects(
    'it by way of the stack',
    unsafe,
    `${START}; ${either}; *(u64 *)(r10 -8) = r6; r2 = r10; goto pc+0; r6 = *(u64 *)(r2 -8); ${INDEX}`,
  );
  rejects(
    'it by way of a subprogram',
    unsafe,
    `${START}; ${either}; r1 = r6; call f; r6 = r0; ${INDEX}; f: r0 = r1; exit`,
  );
  rejects(
    'it as the bound of another index',
    unsafe,
    `${START}; ${either}; r1 = r6; r6 = *(u8 *)(r8 + 8); r0 = 0; if r6 > r1 goto out; ${INDEX}; out: exit`,
  );
  rejects(
    'a link that only one path has',
    unsafe,
    `${START}; r6 = *(u8 *)(r8 + 8); r1 = *(u8 *)(r8 + 9); r0 = 0; if r7 > 0 goto join; r1 = r6; join: if r1 > 63 goto out; ${INDEX}; out: exit`,
  );
});

it('tells sockets apart by the map that they were found in', () => {
  const sockets = { type: 'sockmap', valueSize: 4 };
  const options = { type: 'sched_cls', maps: { one: sockets, other: sockets }, flags: BPF_F_TEST_STATE_FREQ };
  const find = (map) => `r1 = map[${map}]; call map_lookup_elem; if r0 != 0 goto found; exit`;
  const insnsWith = (second) =>
    verdictOf(
      options,
      `*(u32 *)(r10 -4) = 0; r2 = r10; r2 += -4; r3 = *(u32 *)(r1 + 0); if r3 == 0 goto second
       ${find('one')}; second: ${find(second)}; found: r1 = r0; call sk_release; exit`,
    ).statistics.insns;
  expect([insnsWith('one'), insnsWith('other')]).toEqual([17, 19]);
});

describe('loops', () => {
  rejects(
    'a loop that changes nothing',
    { errno: 22, error: /^old state: R0/ },
    'r0 = 0; again: if r0 == 0 goto again; exit',
  );
  rejects(
    'a loop past the limit',
    { errno: 7, error: 'BPF program is too large. Processed 1000001 insn' },
    'r0 = 0; again: r0 += 1; if r0 != 0 goto again; exit',
  );
  rejects(
    'too many paths waiting',
    { errno: 7, error: 'The sequence of 8193 jumps is too complex.' },
    'r6 = 0; again: r6 += 1; call get_prandom_u32; if r0 == 0 goto out; if r6 < 10000 goto again; out: exit',
  );

  const budgeted = (body, end) => `${START}; r6 = 0; r0 = 0; again: may_goto out; ${body}; goto again; out: ${end}`;
  accepts('a counter under may_goto', { maps, insns: 17 }, budgeted('r6 += 1', 'exit'));
  rejects('that counter as an index', { maps, error: TOO_HIGH }, budgeted('r6 += 1', INDEX));
  accepts('it masked', { maps }, budgeted('r6 += 1; r6 &= 63', INDEX));
});

describe('callbacks', () => {
  const options = { maps, subprograms: { each: 'static' } };
  const rounds = (count, result = 0) => `
    *(u64 *)(r10 -8) = 0; r1 = ${count}; r2 = subprog[each]; r3 = r10; r3 += -8; r4 = 0; call loop
    r6 = *(u64 *)(r10 -8); r8 = map[data][0]+0; ${INDEX}
    each: r1 = *(u64 *)(r2 + 0); r1 += 20; *(u64 *)(r2 + 0) = r1; r0 = ${result}; exit`;
  accepts('three rounds that stay in range', options, rounds(3));
  rejects('a fourth that leaves it', { ...options, error: TOO_HIGH }, rounds(4));
  accepts('the fourth on 6.1, which explores one', { ...options, profile: { version: '6.1' } }, rounds(4));
  rejects(
    'a result of 2',
    { ...options, error: 'At callback return the register R0 has smin=2 smax=2 should have been in [0, 1]' },
    rounds(1, 2),
  );
  rejects(
    'a global callback',
    { maps, subprograms: { each: 'global' }, error: 'callback function not static' },
    rounds(1),
  );
});

describe('global functions', () => {
  const subprograms = { f: 'global' };
  const deadCall = 'r0 = 0; if r0 == 0 goto out; call f; out: exit; f: exit';
  rejects(
    'a result that only the body would show',
    { subprograms, error: 'R9 !read_ok' },
    'call f; if r0 == 1 goto out; r0 = r9; out: exit; f: r0 = 1; exit',
  );
  accepts('a faulty one that is never called', { subprograms }, deadCall);
  rejects('the same on 6.1', { subprograms, profile: { version: '6.1' }, error: 'R0 !read_ok' }, deadCall);
});

it('tells where a rejection is, and the way there', () => {
  const { rejection } = verdictOf(
    everywhere,
    `${START}; if r7 > 0 goto far; r0 = 0; exit; far: call f; r0 = r5; exit; f: r0 = 0; exit`,
  );
  expect(rejection).toMatchObject({ code: 'uninitialized-register', insn: 7, register: 5 });
  expect(rejection.path()).toEqual([0, 2, 3, 6, 9, 10, 7]);
});

it('tells dead code from live', () => {
  const { facts } = verdictOf({}, 'r0 = 1; if r0 > 0 goto out; r0 = 2; out: exit');
  expect(facts().map(({ reached }) => reached)).toEqual([true, true, false, true]);
});
