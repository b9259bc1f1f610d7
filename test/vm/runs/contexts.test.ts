// What each type of test run takes, refuses and gives back.
import { describe, expect, it } from 'vitest';
import { FLOW_KEYS, SK_BUFF, SK_LOOKUP, XDP_MD } from '../../../src/spec/contexts/layouts.js';
import { E2BIG, EAFNOSUPPORT, EINVAL, ENODEV, ENOMEM } from '../../../src/uapi/errno.js';
import { PACKET, calls, field, hex, load, struct } from '../support.js';

it.each([
  ['xdp', { data: undefined }, EINVAL, 'needs a packet'],
  ['xdp', { data: PACKET.subarray(0, 13) }, EINVAL, 'has 13 bytes'],
  ['xdp', { data: new Uint8Array(73_153) }, ENOMEM, '73152 bytes at most'],
  ['xdp', { context: struct(XDP_MD, { data: 3, data_end: 64 }) }, EINVAL, 'multiple of 4'],
  ['xdp', { context: struct(XDP_MD, { data_end: 65 }) }, EINVAL, 'data_end'],
  ['xdp', { context: struct(XDP_MD, { data_end: 64, egress_ifindex: 1 }) }, EINVAL, 'only these may be set'],
  ['xdp', { context: struct(XDP_MD, { data_end: 64, ingress_ifindex: 9 }) }, ENODEV, 'index 9'],
  ['xdp', { context: new Uint8Array(25).fill(1, 24) }, E2BIG, 'struct xdp_md only 24'],
  ['sched_cls', { data: PACKET.subarray(0, 33) }, EINVAL, 'within its 20-byte IP header'],
  ['sched_cls', { context: struct(SK_BUFF, { len: 1 }) }, EINVAL, 'only these may be set'],
  ['sched_cls', { context: struct(SK_BUFF, { wire_len: 63 }) }, EINVAL, 'wire_len'],
  ['lwt_in', { context: struct(SK_BUFF, { data_end: 40 }) }, EINVAL, 'data_end'],
  ['sk_lookup', {}, EINVAL, 'takes no packet'],
  ['sk_lookup', { data: undefined, context: struct(SK_LOOKUP, { family: 1 }) }, EAFNOSUPPORT, 'family'],
  ['raw_tracepoint', { data: undefined, context: new Uint8Array(97) }, EINVAL, 'from 0 to 96'],
])('refuses a bad input to a %s program (%#)', (type, input, errno, reason) => {
  const program = load({ type, unverified: true }, 'r0 = 0; exit');
  expect(() => program.run(input)).toThrow(
    expect.objectContaining({ errno, message: expect.stringContaining(reason) }),
  );
});

it('gives an XDP program metadata, and reports the new bounds', () => {
  const context = struct(XDP_MD, { data: 4, data_end: 64 });
  const after = calls({ context }, ['xdp_get_buff_len', 'ctx'], ['xdp_adjust_tail', 'ctx', -10]);
  expect([after.results[0], after.data.length]).toEqual([60, 54]);
  expect(hex(after.context)).toBe(hex(struct(XDP_MD, { data: 4, data_end: 54 })));
});

it('repeats on the same packet', () => {
  const source = 'r2 = *(u32 *)(r1 + 0); r0 = *(u16 *)(r2 + 0); r0 += 1; *(u16 *)(r2 + 0) = r0; exit';
  expect(load({ unverified: true }, source).run({ repeat: 10_000 }).retval).toBe(2 + 10_000);
});

describe('a socket buffer', () => {
  const read = (...names) => names.map((name) => field(SK_BUFF, name));

  it('starts at the network header for all but tc, and comes back with a blank link header', () => {
    const { results, data } = calls(
      { type: 'cgroup_skb' },
      ...read('len', 'protocol', 'pkt_type', 'family', 'remote_ip4'),
    );
    expect(results).toEqual([50, 0x0008, 3, 2, 0x0200000a]);
    expect(hex(data)).toBe('00'.repeat(14) + hex(PACKET, 14));
  });

  it("carries the context's fields in and out", () => {
    const given = struct(SK_BUFF, { mark: 41, priority: 6 });
    const { context } = calls({ type: 'sched_cls', context: given }, ...read('mark'), 'r0 += 1; *(u32 *)(r6 + 8) = r0');
    expect(hex(context)).toBe(hex(struct(SK_BUFF, { mark: 42, priority: 6, ifindex: 1, wire_len: 64 })));
  });

  it('keeps 16 bits of tc_index, and ignores a queue that cannot exist', () => {
    const source = `
      r2 = 0x12345; *(u32 *)(r1 + 44) = r2; *(u32 *)(r1 + 12) = r2
      r0 = *(u32 *)(r1 + 44); r2 = *(u32 *)(r1 + 12); r0 += r2; exit`;
    expect(load({ type: 'sched_cls' }, source).run().retval).toBe(0x2345);
  });

  it('shows only its linear part until more is pulled', () => {
    const linear = `r1 = *(u32 *)(r6 + 76); r0 = *(u32 *)(r6 + 80); r0 -= r1`;
    const context = struct(SK_BUFF, { data_end: 40 });
    expect(calls({ type: 'sched_cls', context }, linear, ['skb_pull_data', 'ctx', 60], linear).results).toEqual([
      40, 0, 60,
    ]);
  });
});

it("gives a flow dissector's keys back, with the offsets kept within the packet", () => {
  const source = 'r2 = *(u64 *)(r1 + 144); *(u16 *)(r2 + 2) = 900; *(u8 *)(r2 + 9) = 17; r0 = 0; exit';
  const program = load({ type: 'flow_dissector', expectedAttachType: 'flow_dissector' }, source);
  const { data } = program.run({ context: struct(FLOW_KEYS, { flags: 2 }) });
  expect([hex(data, 0, 12), data[FLOW_KEYS.fields.flags.offset]]).toEqual(['0e0040000000000000110800', 2]);
});

it('gives a socket look-up its connection', () => {
  const source = `r0 = *(u32 *)(r1 + ${SK_LOOKUP.fields.local_port.offset}); r0 &= 1; exit`;
  const program = load({ type: 'sk_lookup', expectedAttachType: 'sk_lookup' }, source);
  const run = (port) => program.run({ data: undefined, context: struct(SK_LOOKUP, { family: 2, local_port: port }) });
  expect([run(80).retval, run(443).retval]).toEqual([0, 1]);
});

it('lets a syscall program change its context, which must reach as far as the program does', () => {
  const program = load({ type: 'syscall', flags: 16 }, 'r0 = *(u8 *)(r1 + 0); *(u8 *)(r1 + 1) = r0; exit');
  expect(hex(program.run({ data: undefined, context: Uint8Array.of(7, 0) }).context)).toBe('0707');
  expect(() => program.run({ data: undefined, context: Uint8Array.of(7) })).toThrow('needs from 2');
});
