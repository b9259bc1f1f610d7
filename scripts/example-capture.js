// Rebuilds examples/firewall/traffic.pcap from tcp-syn.bin: that SYN, one the other way, and the first again.
import { readFileSync, writeFileSync } from 'node:fs';

const example = (name) => new URL(`../examples/firewall/${name}`, import.meta.url);
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

const syn = readFileSync(example('tcp-syn.bin'));

// Swapping the two ends leaves the checksums right.
const reverse = Buffer.from(syn);
for (const [at, size] of [
  [0, 6],
  [26, 4],
  [34, 2],
]) {
  syn.copy(reverse, at, at + size, at + 2 * size);
  syn.copy(reverse, at + size, at, at + size);
}

const records = [syn, reverse, syn].flatMap((frame, second) => [
  words(1_700_000_000 + second, 0, frame.length, frame.length),
  frame,
]);
writeFileSync(example('traffic.pcap'), Buffer.concat([words(0xa1b2c3d4, 0x0004_0002, 0, 0, 65535, 1), ...records]));
