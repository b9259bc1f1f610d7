// The networking helpers, with the results that Linux gives.
import { describe, expect, it } from 'vitest';
import { fromHex } from '../../../src/base/bytes.js';
import { u32Bytes } from '../../../src/maps/live-map.js';
import { SK_BUFF } from '../../../src/spec/contexts/layouts.js';
import * as errno from '../../../src/uapi/errno.js';
import { PACKET, buffer, calls, field, hex } from '../support.js';

const { EACCES, EALREADY, EFAULT, EINVAL, ENODEV, ENOENT, ENOTSUPP, EPROTO } = errno;
const tc = { type: 'sched_cls' };
const ETHERNET = hex(PACKET, 0, 14);
const [IP, UDP] = [hex(PACKET, 14, 34), hex(PACKET, 34)];
const zeroes = (count) => '00'.repeat(count);

describe('XDP', () => {
  it.each([
    ['head', -216, 0, 280],
    ['head', -217, -EINVAL, 64],
    ['head', 50, 0, 14],
    ['head', 51, -EINVAL, 64],
    ['tail', 3456, 0, 3520],
    ['tail', 3457, -EINVAL, 64],
    ['tail', -51, -EINVAL, 64],
    ['meta', -8, 0, 72],
    ['meta', -6, -EACCES, 64],
    ['meta', 4, -EINVAL, 64],
  ])('adjusts the %s by %i', (part, delta, result, length) => {
    const { results, data } = calls({}, [`xdp_adjust_${part}`, 'ctx', delta]);
    expect([results[0], data.length]).toEqual([result, length]);
  });

  it('moves the metadata with the head', () => {
    const { data } = calls({}, ['xdp_adjust_meta', 'ctx', -4], 'r1 = *(u32 *)(r6 + 8); *(u32 *)(r1 + 0) = 0x04030201', [
      'xdp_adjust_head',
      'ctx',
      14,
    ]);
    expect(hex(data)).toBe(`01020304${IP}${UDP}`);
  });

  it('copies across fragments, and grows only within the last', () => {
    const data = Uint8Array.from({ length: 3520 + 4000 }, (_, at) => at);
    const { results, bytes } = calls(
      { data },
      ['xdp_load_bytes', 'ctx', 3518, buffer(), 4],
      ['xdp_store_bytes', 'ctx', 7518, buffer(), 4],
      ['xdp_adjust_tail', 'ctx', 97],
      ['xdp_adjust_tail', 'ctx', -4020],
      ['xdp_get_buff_len', 'ctx'],
    );
    expect([results, hex(bytes, 0, 4)]).toEqual([[0, -EINVAL, -EINVAL, 0, 3500], 'bebfc0c1']);
  });
});

describe('a socket buffer', () => {
  it('loads and stores bytes, and zeroes what it cannot load', () => {
    const { results, bytes, data } = calls(
      { ...tc, bytes: [9, 9, 9, 9, 9, 9] },
      ['skb_load_bytes', 'ctx', 12, buffer(0), 2],
      ['skb_load_bytes_relative', 'ctx', 0, buffer(2), 2, 1],
      ['skb_load_bytes', 'ctx', 63, buffer(4), 2],
      ['skb_store_bytes', 'ctx', 0, buffer(0), 4, 0],
      ['skb_store_bytes', 'ctx', 61, buffer(0), 4, 0],
    );
    expect([results, hex(bytes, 0, 6), hex(data, 0, 4)]).toEqual([
      [0, 0, -EFAULT, 0, -EFAULT],
      '080045020000',
      '08004502',
    ]);
  });

  it('keeps one VLAN tag aside and the next in the packet', () => {
    const push = (tag) => ['skb_vlan_push', 'ctx', 0x0081, tag];
    expect(hex(calls(tc, push(5), push(6)).data)).toBe(`${ETHERNET.slice(0, 24)}810000050800${IP}${UDP}`);
    const { results, data } = calls(tc, push(5), push(6), ['skb_vlan_pop', 'ctx'], field(SK_BUFF, 'vlan_tci'));
    expect([results[3], hex(data)]).toEqual([5, hex(PACKET)]);
  });

  it.each([
    [['skb_adjust_room', 'ctx', 8, 0, 0], 0, ETHERNET + IP + zeroes(8) + UDP],
    [['skb_adjust_room', 'ctx', -20, 1, 0], 0, ETHERNET + UDP],
    [['skb_adjust_room', 'ctx', -31, 1, 0], -ENOTSUPP, hex(PACKET)],
    [['skb_adjust_room', 'ctx', -20, 1, 256], -ENOTSUPP, hex(PACKET)],
    [['skb_adjust_room', 'ctx', 20, 1, 128], -EINVAL, hex(PACKET)],
    [['skb_adjust_room', 'ctx', -20, 1, 2], -EINVAL, hex(PACKET)],
    [['skb_adjust_room', 'ctx', 20, 1, 6], -EINVAL, hex(PACKET)],
    [['skb_adjust_room', 'ctx', 4096, 1, 0], -EFAULT, hex(PACKET)],
    [['skb_change_proto', 'ctx', 0xdd86, 0], 0, ETHERNET + zeroes(20) + IP + UDP],
    [['skb_change_proto', 'ctx', 0x0008, 0], -ENOTSUPP, hex(PACKET)],
    [['skb_change_tail', 'ctx', 34, 0], 0, ETHERNET + IP],
    [['skb_change_tail', 'ctx', 66, 0], 0, hex(PACKET) + zeroes(2)],
    [['skb_change_tail', 'ctx', 13, 0], -EINVAL, hex(PACKET)],
    [['skb_change_head', 'ctx', 4, 0], 0, zeroes(4) + hex(PACKET)],
  ])('is resized by %j', (call, result, packet) => {
    const { results, data } = calls(tc, call, field(SK_BUFF, 'len'));
    expect([results, hex(data)]).toEqual([[result, packet.length / 2], packet]);
  });

  it('cannot be told on 6.1 which IP header it uncovers', () => {
    const uncover = ['skb_adjust_room', 'ctx', -20, 1, 128];
    expect(calls(tc, uncover).results).toEqual([0]);
    expect(calls({ ...tc, profile: { version: '6.1' } }, uncover).results).toEqual([-EINVAL]);
  });

  it('is encapsulated once', () => {
    const encapsulate = ['skb_adjust_room', 'ctx', 40, 1, 4];
    expect(calls(tc, encapsulate, field(SK_BUFF, 'protocol'), encapsulate).results).toEqual([0, 0xdd86, -EALREADY]);
  });

  it("gets a tunnel's IP header with its checksum filled in", () => {
    const bytes = PACKET.slice(14, 42).fill(0, 10, 12);
    const { data } = calls({ type: 'lwt_xmit', bytes }, ['lwt_push_encap', 'ctx', 2, buffer(), 28]);
    expect(hex(data)).toBe(zeroes(14) + hex(PACKET, 14, 42) + IP + UDP);
  });

  it('answers the classic loads, and ends the program on one past its end', () => {
    const loads = ['r0 = *(u16 *)skb[12]', 'r7 = 20; r0 = *(u32 *)skb[r7 + 6]', 'r0 = *(u8 *)skb[-0xffff7]'];
    const { results, retval } = calls(tc, ...loads, 'r0 = *(u16 *)skb[63]', 'r0 = 5');
    expect([results, retval]).toEqual([[0x0800, 0x0a000001, 17, 0, 0], 0]);
  });

  it('gives a tunnel key back with its ends exchanged', () => {
    const key = fromHex(`07000000 01020304 ${zeroes(12)} 0040 0000 00000000 05060708 ${zeroes(12)}`);
    const get = (flags) => ['skb_get_tunnel_key', 'ctx', buffer(64), 44, flags];
    const { results, bytes } = calls(
      { ...tc, bytes: key },
      get(0),
      ['skb_set_tunnel_key', 'ctx', buffer(), 44, 0],
      ['skb_get_tunnel_opt', 'ctx', buffer(128), 8],
      ['skb_set_tunnel_opt', 'ctx', buffer(), 4],
      ['skb_get_tunnel_opt', 'ctx', buffer(128), 8],
      get(1),
      get(0),
    );
    expect(results).toEqual([-EINVAL, 0, -ENOENT, 0, 4, -EPROTO, 0]);
    expect([hex(bytes, 64, 72), hex(bytes, 92, 96)]).toEqual(['0700000005060708', '01020304']);
  });
});

describe('checksums', () => {
  const sumOfHeader = (data) => {
    const words = Array.from({ length: 10 }, (_, at) => Buffer.from(data).readUInt16BE(14 + 2 * at));
    return words.reduce((sum, word) => sum + word) % 0xffff;
  };
  const rewrite = ['skb_store_bytes', 'ctx', 26, buffer(4), 4, 0];
  const options = { ...tc, bytes: [10, 0, 0, 1, 192, 168, 7, 7] };

  it('stay right when a field is replaced, or a difference is applied', () => {
    const difference = ['csum_diff', buffer(0), 4, buffer(4), 4, 0];
    expect(sumOfHeader(calls(options, rewrite).data)).not.toBe(0);
    expect(sumOfHeader(calls(options, rewrite, ['l3_csum_replace', 'ctx', 24, 0x0100000a, 0x0707a8c0, 4]).data)).toBe(
      0,
    );
    expect(
      sumOfHeader(calls(options, difference, rewrite, ['l3_csum_replace', 'ctx', 24, 0, 'result 0', 0]).data),
    ).toBe(0);
  });

  it('stay right when congestion is marked', () => {
    const { results, data } = calls({ type: 'cgroup_skb' }, ['skb_ecn_set_ce', 'ctx']);
    expect([results[0], data[15], sumOfHeader(data)]).toEqual([1, 3, 0]);
  });

  it('leave a UDP packet without one alone, unless told', () => {
    const after = (flags) => hex(calls(tc, ['l4_csum_replace', 'ctx', 40, 0, 1, 2 | flags]).data, 40, 42);
    expect([after(32), after(32 | 64)]).toEqual(['0000', 'feff']);
  });

  it('count the levels that are known to be right', () => {
    const [query, up, down] = [0, 1, 2].map((action) => ['csum_level', 'ctx', action]);
    expect(calls(tc, query, up, up, query, down, query).results).toEqual([-EACCES, 0, 0, 1, 0, 0]);
  });
});

describe('redirects', () => {
  it('give the verdict of their hook, and say where to', () => {
    expect(calls({}, ['redirect', 7, 0])).toMatchObject({ retval: 4, redirect: { to: 'egress', ifindex: 7 } });
    expect(calls(tc, ['redirect', 7, 1])).toMatchObject({ retval: 7, redirect: { to: 'ingress', ifindex: 7 } });
    expect(calls(tc, ['redirect_peer', 7, 1])).toMatchObject({ retval: 2, redirect: undefined });
  });

  it('by map fall back to the verdict in the flags', () => {
    const maps = { cpus: { type: 'cpumap', valueSize: 4, maxEntries: 2 } };
    const fill = ({ cpus }) => cpus.update(u32Bytes(1), u32Bytes(64), 0);
    const { results, redirect } = calls({ maps, fill }, ...[0, 1].map((key) => ['redirect_map', 'map[cpus]', key, 2]));
    expect([results, redirect.key]).toEqual([[2, 4], 1]);
  });

  it('of a clone need an interface that exists', () => {
    const { results, clones } = calls(tc, ['clone_redirect', 'ctx', 1, 0], ['clone_redirect', 'ctx', 9, 0]);
    expect([results, clones.map(({ data }) => hex(data))]).toEqual([[0, -EINVAL], [hex(PACKET)]]);
  });
});

it('checks the MTU of the loopback interface, which forwards nothing', () => {
  const { results, bytes } = calls(
    { bytes: [2, 0, 0, 0, 0, 0, 0, 0, 1] },
    ['check_mtu', 'ctx', 0, buffer(64), 0, 0],
    ['check_mtu', 'ctx', 0, buffer(64), 1, 0],
    ['check_mtu', 'ctx', 5, buffer(64), 0, 0],
    ['fib_lookup', 'ctx', buffer(), 64, 0],
  );
  expect([results, bytes.readUInt32LE(64)]).toEqual([[0, 1, -ENODEV, 5], 65536]);
});

it('accepts a SYN cookie only for the flow that it was made for', () => {
  const headers = Buffer.from(fromHex(`${IP} 1234 0050 00000064 00000000 6002 0000 0000 0000 020405aa`));
  const [made] = calls({ bytes: headers }, ['tcp_raw_gen_syncookie_ipv4', buffer(), buffer(20), 24]).results;
  expect(Math.floor(made / 2 ** 32)).toBe(1440);
  headers.writeUInt32BE(101, 24);
  headers.writeUInt32BE((made + 1) % 2 ** 32, 28);
  const check = () => calls({ bytes: headers }, ['tcp_raw_check_syncookie_ipv4', buffer(), buffer(20)]).results[0];
  expect(check()).toBe(0);
  headers[21]++;
  expect(check()).toBe(-EACCES);
});
