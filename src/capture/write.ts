// Writes Ethernet frames as a pcap file with nanosecond time stamps.
import { viewOf } from '../base/bytes.js';
import type { Sink } from '../base/sink.js';
import { MAX_PACKET_BYTES, NANOSECONDS, PCAP_NANOSECONDS, PCAP_RECORD_SIZE } from './format.js';
import { LINKTYPE_ETHERNET } from './link-layer.js';

/** 2.4, as two little-endian halves. */
const VERSION = 0x0004_0002;

export class CaptureWriter {
  written = 0;
  private readonly buffer = new Uint8Array(2 * MAX_PACKET_BYTES);
  private readonly view = viewOf(this.buffer);
  private length = 0;

  constructor(private readonly sink: Sink) {
    this.words(PCAP_NANOSECONDS, VERSION, 0, 0, MAX_PACKET_BYTES, LINKTYPE_ETHERNET);
  }

  /** `missing` bytes at the frame's end were never captured. */
  add(time: bigint, frame: Uint8Array, missing: number): void {
    if (this.length + PCAP_RECORD_SIZE + frame.length > this.buffer.length) this.flush();
    const since = time < 0n ? 0n : time;
    this.words(Number(since / NANOSECONDS), Number(since % NANOSECONDS), frame.length, frame.length + missing);
    this.buffer.set(frame, this.length);
    this.length += frame.length;
    this.written++;
  }

  flush(): void {
    this.sink.bytes(this.buffer.subarray(0, this.length));
    this.length = 0;
  }

  private words(...values: number[]): void {
    for (const value of values) {
      this.view.setUint32(this.length, value, true);
      this.length += 4;
    }
  }
}
