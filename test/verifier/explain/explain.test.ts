import { describe, expect, it } from 'vitest';
import { explain } from '../../../src/verifier/explain/explain.js';
import { hotspotsOf } from '../../../src/verifier/explain/hotspots.js';
import { explanationText } from '../../../src/verifier/explain/render.js';
import { verify } from '../../../src/verifier/verify.js';
import { DONE, lookUp, mapWith, ON_6_1, PACKET, RING, stackAt, zeroes } from '../snippets.js';
import { requestFor } from '../support.js';

const maps = { table: { type: 'hash' }, ring: RING, locked: mapWith('bpf_spin_lock') };

/** The message, then each note with the instruction that it points at. */
function explained(source: string, options = {}, poisoned = undefined) {
  const request = requestFor(
    { type: 'sched_cls', maps, ...options },
    `${source}; ${source.includes('out:') ? '' : DONE}`,
  );
  const explanation = explain(request, verify(request), poisoned);
  const notes = explanation.notes.map(({ location, message }) => `${location?.insn}: ${message}`);
  return { ...explanation, story: [explanation.message, ...notes] };
}

const FIND = `r1 = map[table]; ${stackAt('r2', 8)}; call map_lookup_elem`;
const FOUND = '4: the pointer comes from `bpf_map_lookup_elem`, as a pointer to a value of map `table`, or NULL';

describe('where the value came from', () => {
  it('follows a pointer through a copy, the stack and a call', () => {
    const source = `${FIND}; r6 = r0; *(u64 *)(r10 - 16) = r6; r1 = *(u64 *)(r10 - 16); call same; r0 = *(u8 *)(r0 + 0); ${DONE}; same: r0 = r1; exit`;
    expect(explained(source).story).toEqual(['this uses a pointer that may be NULL', FOUND]);
  });

  it('tells the story of the path that fails, not of one that passed', () => {
    const source = `r2 = *(u32 *)(r1 + 0); if r2 == 0 goto other; r3 = r10; goto use; other: r3 = 7; use: *(u8 *)(r3 - 1) = 0`;
    expect(explained(source).story).toEqual(['this uses the number 7 as a pointer', '4: the number is set to 7 here']);
  });

  it('names the check that found NULL', () => {
    expect(explained(`${FIND}; if r0 != 0 goto out; r0 = *(u8 *)(r0 + 0)`).story).toEqual([
      'this uses a pointer that is NULL on this path',
      FOUND,
      '5: on this path, this comparison found it to be NULL',
    ]);
  });

  it('names the bounds check that is too short', () => {
    expect(explained(`${PACKET}; r0 = *(u32 *)(r7 + 6)`).story).toEqual([
      'this reads bytes 6 to 9 of the packet, but only 8 bytes are known to be there',
      '0: the pointer is loaded from `__sk_buff.data`',
      '4: this comparison covers only 8 bytes',
    ]);
  });

  it('names the call that moved the packet', () => {
    const { story, help } = explained(`${PACKET}; r2 = 0; call skb_pull_data; r0 = *(u8 *)(r7 + 0)`);
    expect(story.at(-1)).toBe('6: `bpf_skb_pull_data` may move the packet, which ends every pointer into it');
    expect(help).toContain('repeat the bounds check');
  });

  it('follows an index to its loose check', () => {
    const source = `r6 = *(u32 *)(r1 + 0); if r6 > 64 goto out; ${FIND}; if r0 == 0 goto out; r0 += r6; r0 = *(u8 *)(r0 + 0)`;
    expect(explained(source).story).toEqual([
      'this reads any of bytes 0 to 64 of a value of map `table`, which has 64 bytes',
      FOUND.replace('4', '6'),
      '0: the offset is loaded from `__sk_buff.len`, as a 32-bit number of any size',
      '1: the offset was last compared here',
    ]);
  });

  const RESERVE = 'r1 = map[ring]; r2 = 8; r3 = 0; call ringbuf_reserve; if r0 == 0 goto out; r6 = r0';

  it('names the reference that is kept', () => {
    expect(explained(RESERVE).story).toEqual([
      'this path ends while a reference is still held',
      '4: `bpf_ringbuf_reserve` takes a reference here',
    ]);
  });

  it('names the release before a use', () => {
    const { story } = explained(`${RESERVE}; r1 = r6; r2 = 0; call ringbuf_submit; *(u8 *)(r6 + 0) = 0`);
    expect([story[0], story[2]]).toEqual([
      'this uses a pointer to a ring buffer record that is no longer valid',
      '9: `bpf_ringbuf_submit` releases it here',
    ]);
  });

  it('names the call that made a spilled pointer plain data', () => {
    const { story } = explained(`*(u64 *)(r10 - 8) = r1; ${FIND}; r1 = *(u64 *)(r10 - 8); r0 = *(u32 *)(r1 + 0)`);
    expect(story.at(-1)).toMatch(/^5: `bpf_map_lookup_elem` is given the stack that holds it/);
  });

  it('names the lock that is held', () => {
    expect(explained('r1 = map[locked][0]+8; call spin_lock; call ktime_get_ns').story).toEqual([
      '`bpf_ktime_get_ns` may not be called while a lock is held or preemption is off',
      '2: the lock that is held was taken here',
    ]);
  });

  it('names the end of a dynptr', () => {
    const submit = `${stackAt('r1', 16)}; r2 = 0; call ringbuf_submit_dynptr`;
    const { story } = explained(
      `r1 = map[ring]; r2 = 8; r3 = 0; ${stackAt('r4', 16)}; call ringbuf_reserve_dynptr; ${submit}; ${submit}`,
    );
    expect(story.slice(1)).toEqual([
      '6: `bpf_ringbuf_reserve_dynptr` makes a dynptr there',
      '10: `bpf_ringbuf_submit_dynptr` releases it here',
    ]);
  });

  it("names the helper that passed a callback's argument", () => {
    const source = `r1 = 2; r2 = subprog[each]; r3 = 0; r4 = 0; call loop; ${DONE}; each: r0 = *(u8 *)(r1 + 0); exit`;
    expect(explained(source, { subprograms: { each: 'static' } }).story[1]).toMatch(
      /^5: the number comes from `bpf_loop`/,
    );
  });
});

it.each([
  [
    'context-access',
    'a program of type sched_cls may not write 4 bytes at `__sk_buff.len`',
    '*(u32 *)(r1 + 0) = 0',
    {},
  ],
  [
    'argument-type',
    "argument 1 of `bpf_get_socket_uid` must be the program's context, but is the number 3",
    'r1 = 3; call get_socket_uid',
    {},
  ],
  ['helper-unavailable', 'a program of type sched_cls may not call `bpf_xdp_adjust_head`', 'call xdp_adjust_head', {}],
  ['unknown-helper', '`bpf_cgrp_storage_get` came with Linux 6.2', 'call cgrp_storage_get', ON_6_1],
  [
    'negative-size',
    'argument 2 of `bpf_probe_read_kernel` is a size that may be negative',
    `call ktime_get_ns; ${zeroes('r1')}; r2 = r0; call probe_read_kernel`,
    {},
  ],
  [
    'unbounded-offset',
    'this moves a pointer by a number of any size or sign',
    `call ktime_get_ns; r6 = r0; ${lookUp('table')}; r0 += r6`,
    {},
  ],
  [
    'stack-out-of-range',
    'this writes bytes -520 to -513 from the frame pointer, but the stack is bytes -512 to -1',
    '*(u64 *)(r10 - 520) = 0',
    {},
  ],
  [
    'return-value',
    'this returns the number 2, but only 0 to 1 are allowed here',
    'out: r0 = 2; exit',
    { type: 'cgroup_skb' },
  ],
  ['uninitialized-register', 'the function ends with no return value', 'out: exit', {}],
  ['needs-privilege', 'a user with no privileges may not load this', 'r0 = 0', { privileged: false }],
])('explains %s', (kind, message, source, options) => {
  expect(explained(source, options)).toMatchObject({ kind, message, help: expect.any(String) });
});

it('says what the kernel lacks at a poisoned instruction', () => {
  const { message, help } = explained('call 195896080', {}, new Map([[0, 'no struct a.b']]));
  expect([message, help]).toEqual([
    expect.stringContaining('no struct a.b'),
    expect.stringContaining('bpf_core_field_exists'),
  ]);
});

describe('hotspots', () => {
  const spotsOf = (source: string, options = {}) => {
    const request = requestFor(options, source);
    return hotspotsOf(request, verify(request).statistics);
  };

  it('counts a loop with the loop within it', () => {
    const source = `r1 = 0; outer: r2 = 0; inner: r2 += 1; if r2 < 4 goto inner; r1 += 1; if r1 < 3 goto outer; ${DONE}`;
    expect(spotsOf(source).loops).toMatchObject([
      { location: { insn: 5 }, rounds: 3, insns: 33 },
      { location: { insn: 3 }, rounds: 12, insns: 24 },
    ]);
  });

  it('takes a jump backwards for no loop', () => {
    expect(spotsOf(`goto later; ${DONE}; later: goto out`).loops).toEqual([]);
  });

  it('adds up the instructions of a line', () => {
    const line = (insn: number, number: number) => ({ insn, file: 'a.c', line: number, column: 1, text: '' });
    const request = requestFor({}, 'r0 = 0; r0 += 1; r0 += 1; exit');
    const { lines } = hotspotsOf(
      { ...request, lines: [line(0, 1), line(1, 2), line(3, 2)] },
      verify(request).statistics,
    );
    expect(lines).toMatchObject([
      { location: { line: 2 }, insns: 3 },
      { location: { line: 1 }, insns: 1 },
    ]);
  });
});

it('points at the column, and keeps control codes in source text from the terminal', () => {
  const location = { insn: 3, file: 'a.c', line: 12, column: 6, text: '\tx =\t*p; // \x1b[2J' };
  const lines = explanationText({ kind: 'k', message: 'bad', location, notes: [], help: null }).split('\n');
  expect(lines[0]).toBe('a.c:12:6: error: bad');
  expect(lines[2].indexOf('^')).toBe(lines[1].indexOf('*'));
  expect(lines[1]).not.toContain('\x1b');
});
