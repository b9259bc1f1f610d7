import { Kernel, packet, type PacketLayers } from 'drybpf';
import { expect, test } from 'vitest';

const [XDP_DROP, XDP_PASS] = [1, 2];

/** A firewall that blocks 192.0.2.0/24, in a kernel of its own. */
function firewall(watched_port = 80) {
  const loaded = new Kernel().load(new URL('firewall.o', import.meta.url), { globals: { watched_port } });
  loaded.maps.blocked.set({ bits: 24, address: [192, 0, 2, 0] }, 1);
  return { ...loaded, verdict: (layers: PacketLayers) => loaded.programs.filter.run({ data: packet(layers) }).retval };
}

const ipv4 = { source: '192.0.2.7' };
const web = { destinationPort: 80 };

test.each<[string, PacketLayers]>([
  ['TCP', { ipv4, tcp: web }],
  ['UDP', { ipv4, udp: web }],
  ['a packet with IP options', { ipv4: { ...ipv4, options: Uint8Array.of(1, 1, 1, 1) }, tcp: web }],
])('drops %s from a blocked network, and counts it', (_, layers) => {
  const { verdict, globals } = firewall();
  expect(verdict(layers)).toBe(XDP_DROP);
  expect(globals.dropped).toBe(1n);
});

test.each<[string, PacketLayers]>([
  ['another network', { ipv4: { source: '203.0.113.1' }, tcp: web }],
  ['another port', { ipv4, tcp: { destinationPort: 22 } }],
  ['a ping', { ipv4, icmp: {} }],
  ['a later fragment', { ipv4: { ...ipv4, fragmentOffset: 1 }, udp: web }],
  ['IPv6', { ipv6: {}, tcp: web }],
])('passes %s', (_, layers) => {
  expect(firewall().verdict(layers)).toBe(XDP_PASS);
});

test('a longer prefix makes an exception', () => {
  const { maps, verdict } = firewall();
  maps.blocked.set({ bits: 32, address: '192.0.2.7' }, 0);
  expect(verdict({ ipv4, tcp: web })).toBe(XDP_PASS);
  expect(verdict({ ipv4: { source: '192.0.2.8' }, tcp: web })).toBe(XDP_DROP);
});

test('the port is chosen at load time', () => {
  expect(firewall(22).verdict({ ipv4, tcp: { destinationPort: 22 } })).toBe(XDP_DROP);
});

test('a packet that ends before its ports passes unchanged', () => {
  const data = packet({ ipv4, tcp: web }).slice(0, 36);
  expect(firewall().programs.filter.run({ data })).toMatchObject({ retval: XDP_PASS, data });
});

test('Linux rejects a read with no bounds check', () => {
  expect(() => new Kernel().load(new URL('unchecked.o', import.meta.url))).toThrow('offset is outside of the packet');
});
