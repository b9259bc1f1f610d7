// Reads the classic pcap format.
import { DrybpfError } from '../base/errors.js';
import * as format from './format.js';
import type { ByteStream } from './stream.js';

/** The upper half of the link type's word has a flag, and then the length of the frame check sequence in pairs. */
const HAS_CHECK_SEQUENCE = 1 << 26;

export function* pcapPackets(stream: ByteStream): Generator<format.CapturedPacket> {
  const { view, bytes } = stream;
  const header = stream.take(format.PCAP_HEADER_SIZE);
  const little = format.byteOrderOf(view, header, format.PCAP_MICROSECONDS, format.PCAP_NANOSECONDS);
  const u32 = (at: number): number => view.getUint32(at, little);
  const version = view.getUint16(header + 4, little);
  if (version !== 2) throw new DrybpfError('unsupported', `pcap version ${version} is not supported, only 2`);
  const tick = u32(header) === format.PCAP_NANOSECONDS ? 1 : 1000;
  const link = u32(header + 20);
  const trailer = link & HAS_CHECK_SEQUENCE ? 2 * (link >>> 28) : 0;

  for (let number = 1; !stream.ended; number++) {
    const record = stream.take(format.PCAP_RECORD_SIZE);
    const time = BigInt(u32(record)) * format.NANOSECONDS + BigInt(u32(record + 4) * tick);
    const captured = u32(record + 8);
    const whole = Math.max(0, Math.max(captured, u32(record + 12)) - trailer);
    if (captured > format.MAX_PACKET_BYTES) throw format.tooLong(`packet ${number}`, captured);
    const start = stream.take(captured);
    const data = bytes.subarray(start, start + Math.min(captured, whole));
    yield { time, linkType: link & 0xffff, data, missing: whole - data.length };
  }
}
