// Small captures in both formats, to be damaged.
import { PACKET } from '../vm/support.js';

const ETHERNET = 1;

const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);

function block(type: number, ...parts: Uint8Array[]) {
  const length = 12 + Buffer.concat(parts).length;
  return Buffer.concat([words(type, length), ...parts, words(length)]);
}

const record = (second: number) => Buffer.concat([words(second, 0, PACKET.length, PACKET.length), PACKET]);

export const PCAP = Buffer.concat([words(0xa1b2c3d4, 0x40002, 0, 0, 65535, ETHERNET), record(1), record(2)]);

export const PCAPNG = Buffer.concat([
  block(0x0a0d0d0a, words(0x1a2b3c4d, 1, 0xffffffff, 0xffffffff)),
  // With options for nanosecond stamps and for an offset to them.
  block(1, words(ETHERNET, 65535, 0x10009, 9, 0x8000e, 1, 0, 0)),
  block(6, words(0, 0, 1000, PACKET.length, PACKET.length), PACKET),
  block(3, words(PACKET.length), PACKET),
]);
