import { describe } from 'vitest';
import { DONE, constantMap, ON_6_1, PACKET, RING, stackAt, zeroes } from '../snippets.js';
import { accepts, rejects } from '../support.js';

const TC = { type: 'sched_cls' };

describe('types', () => {
  rejects('a missing argument', { ...TC, error: 'R2 !read_ok' }, `call skb_pull_data; ${DONE}`);
  rejects('a number for the context', { error: 'R1 type=scalar expected=ctx' }, `r1 = 0; call get_socket_uid; ${DONE}`);
  rejects(
    'a moved context',
    { error: 'dereference of modified ctx ptr R1 off=8 disallowed' },
    `r1 += 8; call get_socket_uid; ${DONE}`,
  );
  accepts('NULL where it is allowed', { type: 'sock_ops' }, `r1 = 0; call get_netns_cookie; ${DONE}`);

  const addressAsFlags = `r1 = map[m]; r2 = r10; call ringbuf_query; ${DONE}`;
  accepts('an address as a number', { maps: { m: RING } }, addressAsFlags);
  rejects(
    'it with no privileges',
    { maps: { m: RING }, privileged: false, error: 'R2 leaks addr into helper function' },
    addressAsFlags,
  );

  const recordAsKey = `
    r1 = map[ring]; r2 = 8; r3 = 0; call ringbuf_reserve; if r0 == 0 goto out; r6 = r0
    r1 = map[m]; r2 = r6; call map_lookup_elem
    r1 = r6; r2 = 0; call ringbuf_discard; ${DONE}`;
  const maps = { ring: RING, m: {} };
  accepts('a record as a key', { maps }, recordAsKey);
  rejects(
    'it on 6.1',
    { ...ON_6_1, maps, error: 'R2 type=alloc_mem expected=fp, pkt, pkt_meta, map_key, map_value' },
    recordAsKey,
  );
});

describe('memory', () => {
  const load = (buffer: string, size: string) => `r2 = 0; ${buffer}; r4 = ${size}; call skb_load_bytes`;
  const onStack = stackAt('r3', 8);
  accepts(
    'an output, which then counts as written',
    { privileged: false },
    `${load(onStack, '8')}; r0 = *(u64 *)(r10 - 8); exit`,
  );
  rejects(
    'a size past the buffer',
    { error: 'invalid indirect access to stack R3 off=-8 size=9' },
    `${load(onStack, '9')}; exit`,
  );
  rejects('a size of zero', { error: 'R4 invalid zero-sized read: u64=[0,0]' }, `${load(onStack, '0')}; exit`);
  rejects('it in the words of 6.1', { ...ON_6_1, error: 'invalid zero-sized read' }, `${load(onStack, '0')}; exit`);
  rejects('a negative size', { error: /^R4 min value is negative/ }, `${load(onStack, '-1')}; exit`);
  rejects(
    'an output into constants',
    { maps: { m: constantMap('') }, error: /^write into map forbidden/ },
    `${load('r3 = map[m][0]+0', '8')}; exit`,
  );
  rejects(
    'the packet for most helpers',
    { ...TC, error: 'helper access to the packet is not allowed' },
    `${PACKET}; ${load('r3 = r7', '8')}; ${DONE}`,
  );

  const checksum = (from: string, size: number) =>
    `${PACKET}; r1 = ${from}; r2 = ${size}; r3 = 0; r4 = 0; r5 = 0; call csum_diff; ${DONE}`;
  accepts('the packet for a checksum', TC, checksum('r7', 8));
  rejects('more of it than was checked', { ...TC, error: 'R1 offset is outside of the packet' }, checksum('r7', 12));
  accepts('NULL with no size', TC, checksum('0', 0));
  rejects('NULL with a size', { ...TC, error: 'R1 type=scalar expected=fp' }, checksum('0', 4));

  const parse = (depth: number) => `${zeroes('r1')}; r2 = 8; r3 = 0; ${stackAt('r4', depth)}; call strtol; ${DONE}`;
  accepts('an aligned result', {}, parse(32));
  rejects('a misaligned result', { error: /^misaligned stack access/ }, parse(36));

  rejects(
    'a record of unknown size',
    { maps: { m: RING }, error: "R2 is not a known constant'" },
    `r2 = *(u32 *)(r1 + 0); r1 = map[m]; r3 = 0; call ringbuf_reserve; ${DONE}`,
  );
});
