// Reading captures, whole and damaged, and telling them from raw packets.
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { DrybpfError } from '../../src/base/errors.js';
import { ethernetFrameOf } from '../../src/capture/link-layer.js';
import { checkRawPacket } from '../../src/capture/raw-packet.js';
import { pcap, pcapng, pcapngBlocks, readCapture } from '../support/captures.js';
import { projectPath } from '../support/tools.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const data = Buffer.from('0123456789abcde');
const { section, device, packet, block, words } = pcapngBlocks();

const anyPackets = fc.array(
  fc.record({
    data: fc.uint8Array({ maxLength: 70 }).map((bytes) => Buffer.from(bytes)),
    time: fc.bigInt(0n, 4n * 10n ** 18n),
    missing: fc.nat(2000),
  }),
);

it('reads back what was captured, in any format and byte order and in pieces of any size', () => {
  const property = fc.property(
    anyPackets,
    fc.constantFrom(pcap, pcapng),
    fc.boolean(),
    fc.nat(99),
    (packets, write, little, step) => {
      expect(readCapture(write(packets, { little }), step + 1)).toEqual(
        packets.map((each) => ({ ...each, linkType: 1 })),
      );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});

it('reads past the end of its window, and skips an unknown block longer than that', () => {
  const packets = Array.from({ length: 40 }, (_, index) => ({ data: Buffer.alloc(60_001, index) }));
  const file = Buffer.concat([pcapng(packets), block(10, Buffer.alloc(3 << 20)), packet({ data })]);
  expect(
    Buffer.concat(readCapture(file).map((each) => each.data)).equals(
      Buffer.concat([...packets.map((each) => each.data), data]),
    ),
  ).toBe(true);
});

it('reads microseconds, and leaves out a declared frame check sequence', () => {
  const file = pcap([{ data, time: 5_000_007_000n }], { nanoseconds: false, linkType: 0x2400_0001 });
  expect(readCapture(file)).toEqual([{ data: data.subarray(0, -4), time: 5_000_007_000n, linkType: 1, missing: 0 }]);
});

it('keeps the interfaces of each section apart, with their resolutions and offsets', () => {
  const big = pcapngBlocks(false);
  const file = Buffer.concat([
    ...[section(), device(1), device(101, [2, 'eth0x'], [9, [0x80 | 10]], [14, words(7, 0)])],
    ...[packet({ data, time: 3n }), packet({ data, time: 512n }, 1), block(3, words(data.length), data)],
    ...[big.section(), big.device(113), big.block(2, big.words(0, 0, 9, data.length, data.length), data)],
  ]);
  expect(readCapture(file).map(({ time, linkType, data: bytes }) => [time, linkType, bytes])).toEqual([
    [3000n, 1, data],
    [7_500_000_000n, 101, data],
    [7_500_000_000n, 1, data],
    [9000n, 113, data],
  ]);
});

const START = Buffer.concat([section(), device(1)]);

it.each([
  ['it is empty', []],
  ['neither pcap nor pcapng', [data]],
  ['it is compressed', [gzipSync(pcap([]))]],
  ['cut short: it ends at byte 54', [pcap([{ data }]).subarray(0, -1)]],
  ['packet 1 claims 4294967295 bytes', [pcap([]), words(0, 0, 0xffff_ffff, 0)]],
  ['pcap version 7', [pcap([]).fill(7, 4, 5)]],
  ['byte 48 cannot be 0 bytes long', [START, words(99, 0)]],
  ['byte 48 claims 4294967280 bytes', [START, words(6, 0xffff_fff0)]],
  ['ends with another length', [START, words(99, 12, 16)]],
  ['no room for its packet of 99 bytes', [START, block(6, words(0, 0, 0, 99, 99))]],
  ['interface 1, which the capture does not describe', [START, packet({ data }, 1)]],
  ['an option that runs past its end', [section(), block(1, words(1, 0, 0x0100_0009))]],
  ['has no byte-order mark', [START, words(0x0a0d0d0a, 28, 0)]],
])('says "%s"', (message, parts) => expect(() => readCapture(Buffer.concat(parts))).toThrow(message));

it('gives packets or a named error for any damage', () => {
  const files = [pcap, pcapng].map((write) => write([{ data }, { data, time: 1n }]));
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(fc.constantFrom(...files), damage, (file, changes) => {
    const damaged = Buffer.from(file);
    for (const [at, byte] of changes) damaged[at % file.length] = byte;
    try {
      readCapture(damaged).forEach(ethernetFrameOf);
    } catch (error) {
      expect(error).toBeInstanceOf(DrybpfError);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});

it.each([
  [113, '0000 0001 0006 a1a2a3a4a5a6 0000 0806 ee', '000000000000 a1a2a3a4a5a6 0806 ee'],
  [276, '86dd 0000 00000002 0001 00 06 a1a2a3a4a5a6 0000 60', '000000000000 a1a2a3a4a5a6 86dd 60'],
  [101, '45', '000000000000 000000000000 0800 45'],
  [229, '60', '000000000000 000000000000 86dd 60'],
  [0, '02000000 45', '000000000000 000000000000 0800 45'],
  [113, '0000', ''],
])('makes an Ethernet frame of link type %i: %s', (linkType, captured, frame) => {
  expect(Buffer.from(ethernetFrameOf({ linkType, data: hex(captured) }))).toEqual(hex(frame));
});

const SYN = readFileSync(projectPath('examples/firewall/tcp-syn.bin'));

it.each([
  ['hex text', SYN.toString('hex')],
  ['hex text', `${SYN.toString('hex').replace(/../g, '0x$&, ')}\r\n`],
  ['hex text', Buffer.from(`\ufeff${SYN.toString('hex').toUpperCase()}\r\n`, 'utf16le')],
  ['hex text', '00000000: 0200 0000 0002 0200 0000 0001 0800 4500  ..............E.\n'],
  ['hex text', '0000   02 00 00 00 00 02 02 00 00 00 00 01 08 00 45 00\n'],
  ['a pcap capture', pcap([], { little: false })],
  ['a pcapng capture', pcapng([])],
  ['compressed', gzipSync(pcap([]))],
])('tells %s from a raw packet', (what, bytes) => expect(() => checkRawPacket(Buffer.from(bytes))).toThrow(what));

it.each([SYN, Buffer.alloc(64, 'A'), Buffer.alloc(64), Buffer.alloc(0)])('takes raw packet %#', (bytes) => {
  expect(() => checkRawPacket(bytes)).not.toThrow();
});
