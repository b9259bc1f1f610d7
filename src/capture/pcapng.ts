// Reads the pcapng format: sections in either byte order, each with its interfaces and their packets.
import { alignUp, viewOf } from '../base/bytes.js';
import { DrybpfError, malformed } from '../base/errors.js';
import * as format from './format.js';
import { WINDOW_BYTES, type ByteStream } from './stream.js';

const [INTERFACE, OLD_PACKET, SIMPLE_PACKET, PACKET] = [1, 2, 3, 6];
/** The fixed part of the body of each block that is read. Any other block is skipped, however long. */
const FIXED_SIZES = new Map([
  [format.PCAPNG_SECTION, 16],
  [INTERFACE, 8],
  [OLD_PACKET, 20],
  [SIMPLE_PACKET, 4],
  [PACKET, 20],
]);
/** A block's type and length before its body, and the length again behind it. */
const [HEAD_SIZE, TAIL_SIZE] = [8, 4];
const [END_OF_OPTIONS, TIME_RESOLUTION, TIME_OFFSET] = [0, 9, 14];
const MAX_INTERFACES = 65_536;

interface Interface {
  readonly linkType: number;
  /** 0 for no limit. */
  readonly snapLength: number;
  ticksPerSecond: bigint;
  offsetNs: bigint;
}

class BlockReader {
  private little = true;
  private interfaces: Interface[] = [];
  /** A simple packet has no time of its own, and gets that of the one before. */
  private time = 0n;
  private blockStart = 0;

  constructor(private readonly stream: ByteStream) {}

  /** Reads one block. */
  next(): format.CapturedPacket | undefined {
    const { stream } = this;
    this.blockStart = stream.position;
    const head = stream.take(HEAD_SIZE);
    const type = this.u32(head);
    const lengths = [stream.view.getUint32(head + 4), stream.view.getUint32(head + 4, true)];
    if (type === format.PCAPNG_SECTION) this.readByteOrder();
    const length = lengths[Number(this.little)];
    const size = length - HEAD_SIZE - TAIL_SIZE;
    const fixed = FIXED_SIZES.get(type);
    if (length % 4 !== 0 || size < (fixed ?? 0)) throw this.fault(`cannot be ${length} bytes long`);
    if (fixed === undefined) stream.skip(size);
    else if (length > WINDOW_BYTES) throw format.tooLong(`the block at byte ${this.blockStart}`, length, WINDOW_BYTES);
    const kept = fixed === undefined ? 0 : size;
    const body = stream.take(kept + TAIL_SIZE);
    if (this.u32(body + kept) !== length) throw this.fault('ends with another length than it starts with');

    if (type === format.PCAPNG_SECTION) this.startSection(body);
    else if (type === INTERFACE) this.addInterface(body, body + size);
    else if (type === SIMPLE_PACKET) return this.simplePacket(body, body + size);
    else if (fixed !== undefined) {
      return this.timedPacket(type === PACKET ? this.u32(body) : this.u16(body), body, body + size);
    }
    return undefined;
  }

  private u16(at: number): number {
    return this.stream.view.getUint16(at, this.little);
  }

  private u32(at: number): number {
    return this.stream.view.getUint32(at, this.little);
  }

  private fault(what: string): Error {
    return malformed(`the block at byte ${this.blockStart} ${what}`);
  }

  private readByteOrder(): void {
    const mark = this.stream.peek(4);
    const little = mark.length < 4 ? undefined : format.byteOrderOf(viewOf(mark), 0, format.PCAPNG_BYTE_ORDER);
    if (little === undefined) throw this.fault('starts a section, but has no byte-order mark');
    this.little = little;
  }

  private startSection(body: number): void {
    const version = this.u16(body + 4);
    if (version !== 1) throw new DrybpfError('unsupported', `pcapng version ${version} is not supported, only 1`);
    this.interfaces = [];
  }

  private addInterface(body: number, end: number): void {
    const { bytes, view } = this.stream;
    const added = {
      linkType: this.u16(body),
      snapLength: this.u32(body + 4),
      ticksPerSecond: 1_000_000n,
      offsetNs: 0n,
    };
    for (let at = body + 8; at < end && this.u16(at) !== END_OF_OPTIONS; at += 4 + alignUp(this.u16(at + 2), 4)) {
      const [code, size, value] = [this.u16(at), this.u16(at + 2), at + 4];
      if (value + size > end) throw this.fault('has an option that runs past its end');
      // The top bit chooses between a power of ten and a power of two.
      if (code === TIME_RESOLUTION && size === 1) {
        added.ticksPerSecond = (bytes[value] & 0x80 ? 2n : 10n) ** BigInt(bytes[value] & 0x7f);
      }
      if (code === TIME_OFFSET && size === 8) {
        added.offsetNs = view.getBigInt64(value, this.little) * format.NANOSECONDS;
      }
    }
    if (this.interfaces.push(added) > MAX_INTERFACES) {
      throw new DrybpfError('limit', `a section of a capture may have ${MAX_INTERFACES} interfaces at most`);
    }
  }

  private interfaceNumbered(number: number): Interface {
    const found = this.interfaces.at(number);
    if (!found) throw this.fault(`has a packet of interface ${number}, which the capture does not describe`);
    return found;
  }

  private simplePacket(body: number, end: number): format.CapturedPacket {
    const from = this.interfaceNumbered(0);
    const whole = this.u32(body);
    return this.packet(from, body + 4, end, Math.min(whole, from.snapLength || whole), whole);
  }

  private timedPacket(number: number, body: number, end: number): format.CapturedPacket {
    const from = this.interfaceNumbered(number);
    const ticks = (BigInt(this.u32(body + 4)) << 32n) | BigInt(this.u32(body + 8));
    this.time = from.offsetNs + (ticks * format.NANOSECONDS) / from.ticksPerSecond;
    return this.packet(from, body + 20, end, this.u32(body + 12), this.u32(body + 16));
  }

  private packet(
    { linkType }: Interface,
    start: number,
    end: number,
    captured: number,
    whole: number,
  ): format.CapturedPacket {
    if (start + captured > end) throw this.fault(`has no room for its packet of ${captured} bytes`);
    if (captured > format.MAX_PACKET_BYTES) throw format.tooLong(`the packet at byte ${this.blockStart}`, captured);
    const data = this.stream.bytes.subarray(start, start + captured);
    return { time: this.time, linkType, data, missing: Math.max(0, whole - captured) };
  }
}

export function* pcapngPackets(stream: ByteStream): Generator<format.CapturedPacket> {
  const blocks = new BlockReader(stream);
  while (!stream.ended) {
    const packet = blocks.next();
    if (packet) yield packet;
  }
}
