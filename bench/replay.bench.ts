// Whole commands that replay captures through the example firewall, which drops half of the packets.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pcap } from '../test/support/captures.js';
import { bestOf, report, reportRatio, scratch, timeCommand } from './measure.js';

const SIZES = [200_000, 2_000_000];
const BATCH = 10_000;

const syn = readFileSync('examples/firewall/tcp-syn.bin');
/** From 192.0.2.0/24, which is blocked, and 192.0.3.0/24 in turn. The firewall reads no checksum. */
const packets = Array.from({ length: BATCH }, (_, index) => ({
  data: Buffer.from(syn)
    .fill(2 + (index % 2), 28, 29)
    .fill(index >> 1, 29, 30),
  time: BigInt(index),
}));
const header = pcap([]);
const records = pcap(packets).subarray(header.length);

const captureOf = (size) => join(scratch, `${size}.pcap`);
for (const size of SIZES) {
  writeFileSync(captureOf(size), header);
  for (let written = 0; written < size; written += BATCH) appendFileSync(captureOf(size), records);
}

timeCommand('prog load examples/firewall/firewall.o /sys/fs/bpf/filter'.split(' '));
timeCommand('map update name blocked key 24 0 0 0 192 0 2 0 value 1 0 0 0'.split(' '));

const replay = (size) => () =>
  timeCommand(['prog', 'run', 'name', 'filter', 'pcap_in', captureOf(size), 'pcap_out', join(scratch, 'out.pcap')]);
const [few, many] = bestOf(2, SIZES.map(replay));
[few, many].forEach(({ milliseconds, megabytes }, index) => {
  const rate = (SIZES[index] / milliseconds) * 1000;
  report(`replay, ${SIZES[index].toLocaleString('en')} packets`, rate, `packets/s, ${megabytes.toFixed(0)} MB`);
});
reportRatio('replay, time for ten times the packets', many.milliseconds / few.milliseconds, 12);
reportRatio('replay, memory for ten times the packets', many.megabytes / few.megabytes, 1.5);
