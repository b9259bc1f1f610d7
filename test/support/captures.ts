// Builds captures, and reads them back.
import { packetsOf } from '../../src/capture/read.js';
import { ByteStream } from '../../src/capture/stream.js';

/** Numbers of 2 or 4 bytes each. */
function numbers(little: boolean, size: 2 | 4, ...values: number[]) {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, index) => bytes[little ? 'writeUIntLE' : 'writeUIntBE'](value, index * size, size));
  return bytes;
}

/** A packet is `{ data, time = 0n, missing = 0 }`, its time in nanoseconds. */
export function pcap(packets, { little = true, nanoseconds = true, linkType = 1 } = {}) {
  const words = (...values) => numbers(little, 4, ...values);
  const records = packets.flatMap(({ data, time = 0n, missing = 0 }) => [
    words(
      Number(time / 10n ** 9n),
      Number(time % 10n ** 9n) / (nanoseconds ? 1 : 1000),
      data.length,
      data.length + missing,
    ),
    data,
  ]);
  const magic = words(nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4);
  return Buffer.concat([magic, numbers(little, 2, 2, 4), words(0, 0, 65535, linkType), ...records]);
}

/** The blocks of pcapng, in one byte order. */
export function pcapngBlocks(little = true) {
  const words = (...values) => numbers(little, 4, ...values);
  const halves = (...values) => numbers(little, 2, ...values);
  const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
  function block(type, ...parts) {
    const body = padded(Buffer.concat(parts));
    return Buffer.concat([words(type, body.length + 12), body, words(body.length + 12)]);
  }
  const option = ([code, value]) => Buffer.concat([halves(code, value.length), padded(Buffer.from(value))]);
  return {
    block,
    words,
    section: () => block(0x0a0d0d0a, words(0x1a2b3c4d), halves(1, 0), Buffer.alloc(8, 0xff)),
    device: (linkType, ...options) => block(1, halves(linkType, 0), words(0), ...options.map(option)),
    packet: ({ data, time = 0n, missing = 0 }, device = 0) =>
      block(
        6,
        words(device, Number(time >> 32n), Number(time & 0xffff_ffffn), data.length, data.length + missing),
        data,
      ),
  };
}

export function pcapng(packets, { little = true, linkType = 1 } = {}) {
  const { section, device, packet } = pcapngBlocks(little);
  return Buffer.concat([section(), device(linkType, [9, [9]]), ...packets.map((each) => packet(each))]);
}

/** The bytes arrive `step` at a time, as from a pipe. */
export function readCapture(bytes: Uint8Array, step = Infinity) {
  let position = 0;
  const stream = new ByteStream((buffer, offset) => {
    const piece = bytes.subarray(position, position + Math.min(step, buffer.length - offset));
    buffer.set(piece, offset);
    position += piece.length;
    return piece.length;
  });
  return Array.from(packetsOf(stream), (packet) => ({ ...packet, data: Buffer.from(packet.data) }));
}
