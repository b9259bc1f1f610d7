import { describe, expect, test } from 'vitest';
import { fromHex } from '../../../src/base/bytes.js';
import { u32Bytes } from '../../../src/maps/live-map.js';
import { SK_LOOKUP, SK_MSG, SK_REUSEPORT, SOCKOPT } from '../../../src/spec/contexts/layouts.js';
import * as errno from '../../../src/uapi/errno.js';
import { PROGRAM_TYPES } from '../../../src/uapi/program-types.js';
import { buffer, calls, field, hex, PACKET } from '../support.js';

const inWorld = (world, options, ...steps) => calls({ ...options, environment: { world } }, ...steps);

const SOCKETS = [
  { local_port: 80 },
  { local_ip: '10.0.0.2', local_port: 80, remote_ip: '10.0.0.1', remote_port: 1000, tcp: { snd_cwnd: 33 } },
  { protocol: 'udp', local_ip: '10.0.0.2', local_port: 53 },
];
const SOCKMAP = { held: { type: 'sockmap', valueSize: 8, maxEntries: 4 } };
const holding = (id) => ({
  maps: SOCKMAP,
  fill: ({ held }) => held.update(u32Bytes(0), Uint8Array.of(id, 0, 0, 0, 0, 0, 0, 0), 0),
});

test.each([
  ['tcp', '03e8 0050', 2],
  ['tcp', '03e9 0050', 1],
  ['tcp', '03e8 0035', 0],
  ['udp', '03e8 0035', 3],
])('a %s look-up for the ports %s finds socket %i', (protocol, ports, id) => {
  const options = { type: 'sched_cls', bytes: fromHex(`0a000001 0a000002 ${ports}`) };
  const steps = [
    [`sk_lookup_${protocol}`, 'ctx', buffer(), 12, -1, 0],
    ['get_socket_cookie', 'result 0'],
  ];
  expect(inWorld({ sockets: SOCKETS }, options, ...steps).results[1]).toBe(id);
});

test("a packet's socket is the one that the context names", () => {
  const steps = [
    'r0 = *(u64 *)(r6 + 168)',
    ['tcp_sock', 'result 0'],
    `r1 = ${buffer(264)}; r1 = *(u64 *)(r1 + 0); r0 = *(u32 *)(r1 + 0)`,
  ];
  expect(inWorld({ sockets: SOCKETS, ctx: { sk: 2 } }, { type: 'sched_cls' }, ...steps).results[2]).toBe(33);
  expect(inWorld({ sockets: SOCKETS }, { type: 'sched_cls' }, ...steps.slice(0, 2)).results[1]).toBe(0);
});

describe('a socket in a map', () => {
  const steps = [
    ['map_lookup_elem', 'map[held]', buffer()],
    ['sk_assign', 'ctx', 'result 0', 0],
  ];
  const answer = (id, sockets = SOCKETS) =>
    inWorld({ sockets, ctx: { family: 2, protocol: 6 } }, { type: 'sk_lookup', data: null, ...holding(id) }, ...steps);

  test('answers a look-up if it listens, and the context gives back its cookie', () => {
    const { effects, context } = answer(1);
    expect([effects, context[SK_LOOKUP.fields.sk.offset]]).toEqual([[{ effect: 'assign', socket: 1 }], 1]);
    expect([answer(2).results[1], answer(3).results[1]]).toEqual([-errno.ESOCKTNOSUPPORT, -errno.EPROTOTYPE]);
  });

  test('stops the run if the world does not describe it', () => {
    expect(() => answer(1, [])).toThrow('the map holds socket 1; describe it in a world file');
  });

  test('takes redirected messages', () => {
    const redirect = (index) => ['msg_redirect_map', 'ctx', 'map[held]', index, 1];
    const { results, effects } = inWorld({}, { type: 'sk_msg', ...holding(2) }, redirect(0), redirect(1));
    expect([results, effects]).toEqual([[1, 0], [{ effect: 'redirect', socket: 2, direction: 'ingress' }]]);
  });

  test('gets there when its connection is established', () => {
    const enter = (op) =>
      inWorld({ sockets: SOCKETS, ctx: { op, sk: 2 } }, { type: 'sock_ops', data: null, maps: SOCKMAP }, [
        'sock_map_update',
        'ctx',
        'map[held]',
        buffer(),
        0,
      ]);
    expect([enter(1).results, enter(4).maps.held.read(u32Bytes(0))[0]]).toEqual([[-errno.EOPNOTSUPP], 2]);
  });
});

test.each([
  ['SO_REUSEADDR', 1, 2, 5, [0, 1]],
  ['SO_SNDBUF', 1, 7, 100, [0, 4608]],
  ['IP_TOS', 0, 1, 0x13, [0, 0x10]],
  ['TCP_KEEPCNT', 6, 6, 128, [-errno.EINVAL, 9]],
  ['IPV6_TCLASS on IPv4', 41, 67, 1, [-errno.EINVAL, 0]],
])('%s keeps what Linux keeps', (_, level, option, value, expected) => {
  const call = (name) => [name, 'ctx', level, option, buffer(), 4];
  const { results, bytes } = inWorld(
    {},
    { type: 'cgroup_sock_addr', data: null, bytes: [value] },
    call('setsockopt'),
    call('getsockopt'),
  );
  expect([results[0], bytes.readInt32LE()]).toEqual(expected);
});

test('a socket is bound once', () => {
  const bind = ['bind', 'ctx', buffer(), 16];
  const { results, effects } = inWorld(
    {},
    { type: 'cgroup_sock_addr', data: null, bytes: fromHex('0200 0050 7f000004') },
    bind,
    bind,
  );
  expect([results, effects]).toEqual([
    [0, -errno.EINVAL],
    [{ effect: 'bind', socket: 65536, address: '127.0.0.4', port: 80 }],
  ]);
});

test('callback flags are set as far as they are known', () => {
  const { results, effects } = inWorld({}, { type: 'sock_ops', data: null }, ['sock_ops_cb_flags_set', 'ctx', 0x82]);
  expect([results, effects]).toEqual([[0x80], [{ effect: 'context', field: 'bpf_sock_ops_cb_flags', value: 2 }]]);
});

test('a header option is stored once, and found again', () => {
  const store = ['store_hdr_opt', 'ctx', buffer(), 3, 0];
  const options = { type: 'sock_ops', data: null, bytes: fromHex('b90307 00 b9000000') };
  const { results, bytes, data } = inWorld({ ctx: { op: 15 } }, options, store, store, [
    'load_hdr_opt',
    'ctx',
    buffer(4),
    4,
    0,
  ]);
  expect([results, hex(bytes, 4, 7), hex(data, 20)]).toEqual([[0, -errno.EEXIST, 3], 'b90307', 'b90307']);
});

test.each([
  ['01 030307', 3, -errno.EEXIST],
  ['01 01 01 01', -errno.ENOMSG, 0],
  ['00 030307', -errno.ENOMSG, -errno.ENOSPC],
  ['0209 0303', -errno.EFAULT, -errno.EFAULT],
])('among the header options %s, looking for one gives %i and adding it %i', (options, loaded, stored) => {
  const data = fromHex(`${'00'.repeat(12)} 60 ${'00'.repeat(7)} ${options}`);
  const { results } = inWorld(
    { ctx: { op: 15 } },
    { type: 'sock_ops', data, bytes: fromHex('03000000 030307') },
    ['load_hdr_opt', 'ctx', buffer(), 4, 0],
    ['store_hdr_opt', 'ctx', buffer(4), 3, 0],
  );
  expect(results).toEqual([loaded, stored]);
});

test('room in what a socket received is at its start', () => {
  const room = (delta, mode = 0) => ['skb_adjust_room', 'ctx', delta, mode, 0];
  const { results, data } = inWorld(
    {},
    { type: 'sk_skb', data: fromHex('aabbcc') },
    room(-1),
    room(2),
    room(-5),
    room(1, 1),
  );
  expect([results, hex(data)]).toEqual([[0, 0, -errno.ENOMEM, -errno.EINVAL], '0000bbcc']);
});

test('a message grows and shrinks', () => {
  const steps = [
    ['msg_push_data', 'ctx', 1, 2, 0],
    ['msg_pop_data', 'ctx', 3, 1, 0],
    ['msg_pull_data', 'ctx', 0, 9, 0],
    field(SK_MSG, 'size'),
  ];
  const { results, data } = inWorld({}, { type: 'sk_msg', data: fromHex('aabbcc') }, ...steps);
  expect([results, hex(data)]).toEqual([[0, 0, -errno.EINVAL, 4], 'aa0000cc']);
});

test("an option's value is given to its hook, and comes back", () => {
  const write = 'r1 = *(u64 *)(r6 + 8); *(u8 *)(r1 + 1) = 9';
  const { results, data } = inWorld(
    { ctx: { optval: 5 } },
    { type: 'cgroup_sockopt', data: null },
    field(SOCKOPT, 'optlen'),
    write,
  );
  expect([results[0], hex(data)]).toEqual([4, '05090000']);
});

test('a reuseport program starts at the transport header', () => {
  const { results, bytes } = inWorld({}, { type: 'sk_reuseport' }, field(SK_REUSEPORT, 'ip_protocol'), [
    'skb_load_bytes',
    'ctx',
    0,
    buffer(),
    4,
  ]);
  expect([results, hex(bytes, 0, 4)]).toEqual([[17, 0], '12340035']);
});

describe('a route look-up', () => {
  const routes = [
    {
      destination: '10.0.0.0/8',
      ifindex: 2,
      gateway: '192.168.0.1',
      dmac: '02:00:00:00:00:09',
      smac: '02:00:00:00:00:08',
    },
    { destination: '10.1.0.0/16', type: 'blackhole' },
    { destination: '10.2.0.0/16', ifindex: 3 },
    { destination: '10.3.0.0/16', ifindex: 3, mtu: 100 },
  ];
  function lookUp(destination, world = { routes }) {
    const bytes = Buffer.alloc(64);
    bytes.set([2, 0, 0, 0, 0, 0, 200, 0, 1]);
    bytes.set(destination, 32);
    return inWorld(world, { bytes }, ['fib_lookup', 'ctx', buffer(), 64, 0]);
  }

  test('gives the next hop', () => {
    const { results, bytes } = lookUp([10, 9, 0, 1]);
    expect([results, bytes[8], hex(bytes, 32, 36), hex(bytes, 52, 64)]).toEqual([
      [0],
      2,
      'c0a80001',
      '020000000008020000000009',
    ]);
  });

  test('takes the longest prefix, and says why it cannot forward', () => {
    const destinations = [[10, 1], [10, 2], [10, 3], [11]];
    expect([...destinations.map((bytes) => lookUp(bytes)), lookUp([10], {})].flatMap(({ results }) => results)).toEqual(
      [1, 7, 8, 4, 5],
    );
  });
});

/** These attach by a type's id, and have tests with the kernel's types. */
const TYPED = ['unspec', 'tracing', 'lsm', 'struct_ops', 'ext'];

test.each(PROGRAM_TYPES.filter((type) => !TYPED.includes(type)))('a %s program runs', (type) => {
  const takesPacket = /^(xdp|sched|socket|lwt|flow|netfilter|sk_[msr]|cgroup_skb)/.test(type);
  const world = { task: { pid: 7 }, ctx: type === 'sk_lookup' ? { family: 2 } : undefined };
  expect(inWorld(world, { type, data: takesPacket ? PACKET : null }, ['get_current_pid_tgid']).retval).toBe(7);
});
