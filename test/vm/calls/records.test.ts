// Ring buffers, perf output, dynptrs, iterators, time and chance.
import { describe, expect, it } from 'vitest';
import { E2BIG, EAGAIN, EFAULT, EINVAL, EOPNOTSUPP, ERANGE } from '../../../src/uapi/errno.js';
import { seededRandom } from '../../../src/vm/environment.js';
import { PACKET, buffer, calls, hex, load } from '../support.js';

const ring = (type) => ({ ring: { type, keySize: 0, valueSize: 0, maxEntries: 4096 } });

describe('a ring buffer', () => {
  const maps = ring('ringbuf');

  it('holds records in the order of their reservation, without those discarded', () => {
    const reserve = (mark) => [['ringbuf_reserve', 'map[ring]', 1, 0], `*(u8 *)(r0 + 0) = ${mark}`];
    const { maps: after } = calls(
      { maps },
      ...[1, 2, 3].flatMap(reserve),
      ['ringbuf_submit', 'result 4', 0],
      ['ringbuf_discard', 'result 2', 0],
      ['ringbuf_submit', 'result 0', 0],
    );
    expect([1, 2, 3].map(() => after.ring.take()?.[0])).toEqual([1, 3, undefined]);
  });

  it('counts open reservations against its room', () => {
    const { results } = calls(
      { maps },
      ['ringbuf_reserve', 'map[ring]', 4000, 0],
      ['ringbuf_output', 'map[ring]', buffer(), 80, 0],
      ['ringbuf_output', 'map[ring]', buffer(), 72, 0],
      ['ringbuf_query', 'map[ring]', 0],
    );
    expect(results.slice(1)).toEqual([-EAGAIN, 0, 4088]);
  });

  it('takes a record through a dynptr', () => {
    const { maps: after } = calls(
      { maps, bytes: [7, 8] },
      ['ringbuf_reserve_dynptr', 'map[ring]', 3, 0, buffer(16)],
      ['dynptr_write', buffer(16), 1, buffer(), 2, 0],
      ['ringbuf_submit_dynptr', buffer(16), 0],
    );
    expect(hex(after.ring.take())).toBe('000708');
  });
});

it('drains a user ring buffer until the callback returns 1', () => {
  const source = `
    r1 = map[ring]; r2 = subprog[sample]; r3 = 0; r4 = 0; call bpf_user_ringbuf_drain; exit
    sample: r2 = 0; r3 = 1; call bpf_dynptr_data; if r0 == 0 goto out; r0 = *(u8 *)(r0 + 0); r0 &= 1; out: exit`;
  const program = load({ maps: ring('user_ringbuf'), subprograms: { sample: 'static' } }, source);
  for (const byte of [0, 0, 1, 0]) program.maps.ring.append(Uint8Array.of(byte));
  expect([1, 2, 3].map(() => program.run().retval)).toEqual([3, 1, 0]);
});

it("adds part of the packet to a perf sample, on the program's own CPU only", () => {
  const output = (flags) => ['perf_event_output', 'ctx', 'map[events]', flags, buffer(), 1];
  const { results, maps } = calls(
    { maps: { events: { type: 'perf_event_array', valueSize: 4, maxEntries: 2 } }, bytes: [0xaa] },
    ...[0x3_ffff_ffffn, 1, 2, 65n << 32n].map(output),
  );
  expect(results).toEqual([0, -EOPNOTSUPP, -E2BIG, -EFAULT]);
  expect(maps.events.drain().map(({ data }) => hex(data))).toEqual([`aa${hex(PACKET, 0, 3)}`]);
});

describe('a dynptr', () => {
  const POINTER = buffer(64);

  it('keeps to its bounds as they are narrowed', () => {
    const { results, bytes } = calls(
      { bytes: [1, 2, 3, 4] },
      ['dynptr_from_mem', buffer(), 4, 0, POINTER],
      ['dynptr_adjust', POINTER, 1, 5],
      ['dynptr_adjust', POINTER, 1, 3],
      ['dynptr_clone', POINTER, buffer(80)],
      ['dynptr_size', buffer(80)],
      ['dynptr_read', buffer(8), 3, POINTER, 0, 0],
      ['dynptr_read', buffer(8), 2, POINTER, 0, 0],
    );
    expect([results, hex(bytes, 8, 10)]).toEqual([[0, -ERANGE, 0, 0, 2, -E2BIG, 0], '0203']);
  });

  it('is read-only where the program may not write the packet', () => {
    const steps = [
      ['dynptr_from_skb', 'ctx', 0, POINTER],
      ['dynptr_write', POINTER, 0, buffer(), 1, 0],
    ];
    expect(['sched_cls', 'cgroup_skb'].map((type) => calls({ type }, ...steps).results[1])).toEqual([0, -EINVAL]);
  });

  it('copies a slice that spans two fragments', () => {
    const { results, bytes } = calls(
      { data: new Uint8Array(4000).fill(5) },
      ['dynptr_from_xdp', 'ctx', 0, POINTER],
      ['dynptr_slice', POINTER, 3519, 0, 2],
      ['dynptr_slice', POINTER, 3519, buffer(), 2],
    );
    expect([results[1], hex(bytes, 0, 3)]).toEqual([0, '050500']);
  });
});

describe('an iterator', () => {
  /** The values as the digits of one number. */
  const collect = (kind) => `
    r7 = 0; next: r1 = ${buffer(32)}; call bpf_iter_${kind}_next; if r0 == 0 goto done
    r0 = *(s32 *)(r0 + 0); r7 *= 1000; r7 += r0; goto next; done: r0 = r7`;

  it('counts up to its end', () => {
    expect(calls({}, ['iter_num_new', buffer(32), 7, 10], collect('num')).results).toEqual([0, 7_008_009]);
    expect(calls({}, ['iter_num_new', buffer(32), 0, 1 << 24], collect('num')).results).toEqual([-E2BIG, 0]);
  });

  it('finds the bits that are set', () => {
    const bytes = [0b1010, 0, 0, 0, 0, 0, 0, 0, 1];
    expect(calls({ bytes }, ['iter_bits_new', buffer(32), buffer(), 2], collect('bits')).results).toEqual([
      0, 1_003_064,
    ]);
    expect(calls({}, ['iter_bits_new', buffer(32), 8, 1], collect('bits')).results).toEqual([-EFAULT, 0]);
  });
});

it('takes time and chance from the environment', () => {
  const environment = { clock: { now: 5000n }, random: seededRandom(3) };
  const { results } = calls({ environment }, ['ktime_get_ns'], ['get_prandom_u32'], ['get_prandom_u32']);
  const again = seededRandom(3);
  expect(results).toEqual([5000, again(), again()]);
  expect(results[1]).not.toBe(results[2]);
});
