import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { ByteWriter, toHex } from '../../../src/base/bytes.js';
import { packet } from '../../../src/commands/library/index.js';
import { lacks } from '../../support/tools.js';

function tcpdump(frame) {
  const input = new ByteWriter().u32(0xa1b2c3d4).u16(2).u16(4).zeroes(8).u32(65535).u32(1);
  input.zeroes(8).u32(frame.length).u32(frame.length).bytes(frame);
  return execFileSync('tcpdump', ['-netvvS', '-r', '-'], { input: input.finish(), encoding: 'utf8', stdio: 'pipe' });
}

const tunnelled = packet({ ethernet: false, ipv4: { source: '10.0.0.1' }, tcp: {} });

it.skipIf(lacks('tcpdump')).each([
  [
    { tcp: {} },
    /^02:00:00:00:00:01 > 02:00:00:00:00:02.*ttl 64.*length 40\)\s+192.0.2.1.50000 > 198.51.100.1.80: Flags \[S\].*\(correct\)/,
  ],
  [
    {
      ipv4: { tos: 16, id: 7, ttl: 3, dontFragment: true, options: Uint8Array.of(1) },
      tcp: { flags: ['psh', 'ack'], sequence: 2 ** 31, acknowledgment: 9, options: Uint8Array.of(2, 4, 5, 180) },
      payload: 'odd',
    },
    /tos 0x10, ttl 3, id 7, offset 0, flags \[DF\].*NOP,EOL[^]*\[P\.\].*\(correct\), seq 2147483648:2147483651, ack 9.*mss 1460/,
  ],
  [
    { vlans: [{ id: 5 }, { id: 100, priority: 3 }], udp: { destinationPort: 9999 }, payload: 'x' },
    /0x88a8.*vlan 5, p 0.*0x8100.*vlan 100, p 3[^]*\.9999: \[udp sum ok\] UDP, length 1/,
  ],
  [{ icmp: { id: 1, sequence: 2 }, payload: 'abc' }, /ICMP echo request, id 1, seq 2, length 11\n$/],
  [{ ipv6: { flowLabel: 0x12345, trafficClass: 4 }, tcp: {} }, /class 0x04, flowlabel 0x12345, hlim 64.*\(correct\)/],
  [{ ipv6: { source: 'fe80::9' }, udp: {}, payload: 'x' }, /fe80::9.50000 > 2001:db8::2.80: \[udp sum ok\]/],
  [{ ipv6: {}, icmp: {}, payload: 'x' }, /\[icmp6 sum ok\] ICMP6, echo request/],
  [{ ipv4: { protocol: 4 }, payload: tunnelled }, /proto IPIP[^]*10.0.0.1.50000.*\(correct\)/],
  [{ ipv4: { fragmentOffset: 2, moreFragments: true } }, /offset 16, flags \[\+\]/],
])('builds what tcpdump reads %#', (layers, expected) => {
  const text = tcpdump(packet(layers));
  expect(text).toMatch(expected);
  expect(text).not.toMatch(/bad|wrong|incorrect|truncated|\[\|/);
});

it('writes the lengths and checksums that it is given', () => {
  const frame = packet({
    ethernet: false,
    ipv4: { length: 0x1111, checksum: 0x2222 },
    udp: { length: 3, checksum: 0 },
  });
  expect(toHex(frame)).toBe('450011110000000040112222c0000201c6336401c350005000030000');
});

it('never computes a UDP checksum of zero', () => {
  const checksumWith = (payload) => packet({ udp: {}, payload }).slice(40, 42);
  expect(checksumWith(checksumWith(new Uint8Array(2)))).toEqual(Uint8Array.of(255, 255));
});

it.each([
  [{ tpc: {} }, "there is no layer 'tpc'; did you mean 'tcp'?"],
  [{ tcp: { destPort: 1 } }, "there is no tcp field 'destPort'"],
  [{ tcp: { flags: ['sin'] } }, "there is no TCP flag 'sin'; did you mean"],
  [{ udp: { sourcePort: 65536 } }, 'udp.sourcePort must be an integer from 0 to 65535, not 65536'],
  [{ ipv4: { source: '::1' } }, "ipv4.source must be an address such as 192.0.2.1, not '::1'"],
  [{ ipv4: { options: new Uint8Array(41) } }, 'ipv4.options has 41 bytes; the most is 40'],
  [{ ipv4: {}, payload: new Uint8Array(65516) }, 'ipv4.length must be an integer from 0 to 65535, not 65536'],
  [{ tcp: {}, udp: {} }, 'a packet cannot have tcp and udp'],
  [{ vlans: 5 }, 'vlans must be an array'],
  [{ vlans: [{ id: 4096 }] }, 'vlans[0].id must be'],
  [{ payload: [1] }, 'payload must be a Uint8Array'],
])('names the cause of misuse %#', (layers, message) => expect(() => packet(layers)).toThrow(message));
