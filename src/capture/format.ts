// What the readers and the writer of captures share.
import { startsWithBytes, viewOf } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';

export interface CapturedPacket {
  /** Nanoseconds since 1970. */
  readonly time: bigint;
  readonly linkType: number;
  /** Valid until the next packet is read. */
  readonly data: Uint8Array;
  /** How many bytes at its end were on the wire, but not captured. */
  readonly missing: number;
}

/** As in libpcap. */
export const MAX_PACKET_BYTES = 262_144;

export const NANOSECONDS = 1_000_000_000n;

export const PCAP_MICROSECONDS = 0xa1b2c3d4;
export const PCAP_NANOSECONDS = 0xa1b23c4d;
export const PCAP_HEADER_SIZE = 24;
export const PCAP_RECORD_SIZE = 16;
export const PCAPNG_SECTION = 0x0a0d0d0a;
export const PCAPNG_BYTE_ORDER = 0x1a2b3c4d;

/** How many bytes tell a capture's format. */
export const SIGNATURE_SIZE = 12;

export const tooLong = (what: string, length: number, limit = MAX_PACKET_BYTES): Error =>
  new DrybpfError('limit', `${what} claims ${length} bytes, and the limit is ${limit}`);

/** Whether a word holds one of these numbers in little-endian order, in big-endian order, or not at all. */
export const byteOrderOf = (view: DataView, offset: number, ...magics: number[]): boolean | undefined =>
  [true, false].find((littleEndian) => magics.includes(view.getUint32(offset, littleEndian)));

export function formatOf(start: Uint8Array): 'pcap' | 'pcapng' | 'gzip' | undefined {
  if (start.length < SIGNATURE_SIZE) return undefined;
  const view = viewOf(start);
  if (byteOrderOf(view, 0, PCAP_MICROSECONDS, PCAP_NANOSECONDS) !== undefined) return 'pcap';
  if (view.getUint32(0) === PCAPNG_SECTION && byteOrderOf(view, 8, PCAPNG_BYTE_ORDER) !== undefined) return 'pcapng';
  return startsWithBytes(start, [0x1f, 0x8b, 8]) ? 'gzip' : undefined;
}
