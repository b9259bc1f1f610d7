import { describe } from 'vitest';
import { DONE, ON_6_1 } from '../snippets.js';
import { accepts, rejects } from '../support.js';

describe('an arena', () => {
  const arena = { type: 'arena', keySize: 0, valueSize: 0, flags: 1024 };
  const options = { type: 'sched_cls', maps: { a: arena, b: arena } };
  const CAST = 'r1 = 4096; r1 = addr_space_cast(r1, 0, 1)';
  const program = (use: string) => `r2 = map[a]; ${CAST}; ${use}; ${DONE}`;
  accepts(
    'any offset from a cast number',
    options,
    program('r1 += 100000; r0 = *(u64 *)(r1 + 8); *(u8 *)(r1 - 1) = r0'),
  );
  rejects('a cast with no arena', { ...options, error: /^addr_space_cast insn can only be used/ }, `${CAST}; ${DONE}`);
  rejects(
    'an address that was cast back',
    { ...options, error: "R1 invalid mem access 'scalar'" },
    program('r1 = addr_space_cast(r1, 1, 0); r0 = *(u8 *)(r1 + 0)'),
  );
  rejects(
    'a signed load',
    { ...options, error: 'sign extending loads from arena are not supported yet' },
    program('r0 = *(s8 *)(r1 + 0)'),
  );
  rejects('a second arena', { ...options, error: 'Only one arena per program' }, program('r2 = map[b]'));
  accepts('an atomic sum', options, program('r2 = 1; r2 = atomic64_fetch_add((u64 *)(r1 + 0), r2)'));
  rejects(
    'an atomic mask that fetches',
    { ...options, error: 'BPF_ATOMIC stores into R1 arena is not allowed' },
    program('r2 = 1; r2 = atomic64_fetch_and((u64 *)(r1 + 0), r2)'),
  );
});

describe('atomics', () => {
  const maps = { m: {}, constant: { flags: 128 } };
  const exchange = (map: string, old = 'r0 = 0') =>
    `r1 = map[${map}][0]+0; ${old}; r2 = 1; r0 = atomic64_cmpxchg((u64 *)(r1 + 0), r0, r2); exit`;
  accepts('an exchange in a map value', { maps }, exchange('m'));
  rejects('one with nothing to compare', { maps, error: 'R0 !read_ok' }, exchange('m', 'r3 = 0'));
  rejects(
    'one that compares an address, with no privileges',
    { maps, privileged: false, error: 'R0 leaks addr into mem' },
    exchange('m', 'r0 = r10'),
  );
  rejects('one in a read-only map', { maps, error: /^write into map forbidden/ }, exchange('constant'));
  rejects(
    'one in the context',
    { error: 'BPF_ATOMIC stores into R1 ctx is not allowed' },
    `r2 = 1; lock *(u32 *)(r1 + 48) += r2; ${DONE}`,
  );
});

describe("a packet's metadata", () => {
  const read = (end: number, at: number) =>
    `r2 = *(u32 *)(r1 + 8); r3 = *(u32 *)(r1 + ${end}); r4 = r2; r4 += 4; if r4 > r3 goto out; r0 = *(u8 *)(r2 + ${at}); ${DONE}`;
  const error = 'R2 offset is outside of the packet';
  accepts("what lies before the packet's start", { type: 'xdp' }, read(0, 3));
  rejects('a byte more', { type: 'xdp', error }, read(0, 4));
  rejects("a check against the packet's end", { type: 'xdp', error }, read(4, 3));
});

describe("a raw tracepoint's copy of the call stack", () => {
  const options = { type: 'raw_tracepoint', maps: { m: { flags: 256 } } };
  const copy = `r2 = map[m][0]+0; r3 = 8; r4 = 0; call get_stack; ${DONE}`;
  accepts('one into a write-only map', options, copy);
  rejects('it on 6.1', { ...options, ...ON_6_1, error: /^read from map forbidden/ }, copy);
});
