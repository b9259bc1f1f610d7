// A socket buffer: the packet with its header positions, and the `__sk_buff` that shows it.
import { equalBytes } from '../../base/bytes.js';
import { SK_BUFF } from '../../spec/contexts/layouts.js';
import { LOOPBACK, type Device } from '../environment.js';
import type { Machine } from '../machine.js';
import type { GuestMemory } from '../memory.js';
import { machineState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { ipWith, type IpVersion } from './ip.js';
import { ETHERNET_SIZE, swap16, type Packet, type Redirect } from './packet.js';

/** Linux's limit for most helpers that grow a packet, and ours for the others. */
export const MAX_SKB_LENGTH = 16064;
export const MAX_GROWN_LENGTH = 0x1_0000;
export const SKB_HEADROOM = 64;

/** A packet starts a quarter of the way in, and is moved back there when it nears either end. */
const BUFFER_SIZE = 0x8_0000;
const HOME = BUFFER_SIZE / 4 + SKB_HEADROOM;

const PACKET_TYPE = { host: 0, broadcast: 1, multicast: 2, otherHost: 3 };
/** Below this, the type field of a frame is a length. */
const LEAST_ETHERTYPE = 0x600;
const [RAW_802_3, LLC_802_2] = [1, 4];

export interface Tunnel {
  /** A `bpf_tunnel_key`, as it was set. */
  readonly key: Uint8Array;
  readonly flags: number;
  options: Uint8Array | undefined;
}

/** A copy that `bpf_clone_redirect` sent. */
export interface Clone {
  readonly redirect: Redirect;
  readonly data: Uint8Array;
}

function packetTypeOf(destination: Uint8Array, device: Device): number {
  if ((destination[0] & 1) === 0) {
    return equalBytes(destination, device.address) ? PACKET_TYPE.host : PACKET_TYPE.otherHost;
  }
  const isBroadcast = device !== LOOPBACK && destination.every((byte) => byte === 0xff);
  return isBroadcast ? PACKET_TYPE.broadcast : PACKET_TYPE.multicast;
}

const placeOf = machineState(({ memory }) => ({
  fields: new GuestStruct(memory, SK_BUFF, memory.allocate(SK_BUFF.size)),
  buffer: memory.allocatePages(BUFFER_SIZE),
}));

export class Skb implements Packet {
  readonly fields: GuestStruct<keyof typeof SK_BUFF.fields>;
  readonly context: number;
  data: number;
  length: number;
  linearLength: number;
  /** Where the headers start, counted from `data`; one that lies before it is negative. */
  mac: number | undefined;
  network = 0;
  transport: number | undefined;
  encapsulated = false;
  /** How many checksums, from the outermost in, are known to be right. */
  checkedSums = 0;
  tunnel: Tunnel | undefined;
  redirect: Redirect | undefined;
  readonly clones: Clone[] = [];
  private readonly memory: GuestMemory;
  private readonly buffer: number;

  constructor(
    machine: Machine,
    readonly device: Device,
    bytes: Uint8Array,
    linearLength = bytes.length,
  ) {
    const { fields, buffer } = placeOf(machine);
    this.memory = machine.memory;
    this.buffer = buffer;
    this.fields = fields;
    this.context = fields.address;
    this.data = buffer + HOME;
    this.length = bytes.length;
    this.linearLength = linearLength;
    this.memory.clear(this.context, SK_BUFF.size);
    this.memory.write(this.data, bytes);
    fields.set('ifindex', device.ifindex);
    this.publish();
  }

  /** In host order. */
  get protocol(): number {
    return swap16(this.fields.get('protocol'));
  }

  set protocol(value: number) {
    this.fields.set('protocol', swap16(value));
  }

  /** Undefined for any other protocol. */
  get ip(): IpVersion | undefined {
    return ipWith('ethertype', this.protocol);
  }

  get macLength(): number {
    return this.network - (this.mac ?? this.network);
  }

  /** Whether the context says that the packet stands for several segments. */
  get isSegmented(): boolean {
    return this.fields.get('gso_size') !== 0;
  }

  /** Classifies the frame and steps past its Ethernet header, as a driver does. */
  receive(): void {
    this.fields.set('pkt_type', packetTypeOf(this.memory.at(this.data, this.device.address.length), this.device));
    this.readProtocol();
    this.mac = 0;
    this.network = ETHERNET_SIZE;
    this.push(-ETHERNET_SIZE);
  }

  /** Takes the protocol from the Ethernet header at `data`. */
  readProtocol(): void {
    const type = this.memory.be16(this.data + ETHERNET_SIZE - 2);
    const isRaw = this.length >= ETHERNET_SIZE + 2 && this.memory.u16(this.data + ETHERNET_SIZE) === 0xffff;
    this.protocol = type >= LEAST_ETHERTYPE ? type : isRaw ? RAW_802_3 : LLC_802_2;
  }

  isContiguous(offset: number, length: number): boolean {
    return offset + length <= this.linearLength;
  }

  /** Makes the first `length` bytes linear, if there are that many. */
  pull(length: number): boolean {
    if (length > this.length) return false;
    this.linearLength = Math.max(this.linearLength, length);
    this.publish();
    return true;
  }

  /** Moves the packet's start back by `count` bytes, or on if negative. The headers stay where they are. */
  push(count: number): void {
    this.data -= count;
    this.length += count;
    this.linearLength += count;
    this.shiftHeaders(count);
    this.publish();
  }

  /** Opens a gap of zeroes at `offset`, or with a negative `count` takes bytes out there. */
  splice(offset: number, count: number): void {
    if (Math.abs(this.data - this.buffer - HOME) > HOME / 2) this.goHome();
    this.memory.copy(this.data - count, this.data, offset);
    this.data -= count;
    this.length += count;
    this.linearLength += count;
    if (count > 0) this.memory.clear(this.data + offset, count);
    if (this.transport !== undefined && this.transport > offset) {
      this.transport = Math.max(offset, this.transport + count);
    }
    this.publish();
  }

  /** As `splice`, for bytes that may lie in the fragments. False if the packet ends before them. */
  spliceHeaders(offset: number, count: number): boolean {
    if (!this.pull(offset + Math.max(0, -count))) return false;
    this.splice(offset, count);
    return true;
  }

  /** Makes the whole packet linear and this long; new bytes are zero. */
  resize(length: number): void {
    if (length > this.length) this.memory.clear(this.data + this.length, length - this.length);
    this.length = this.linearLength = length;
    this.publish();
  }

  private shiftHeaders(count: number): void {
    if (this.mac !== undefined) this.mac += count;
    if (this.transport !== undefined) this.transport += count;
    this.network += count;
  }

  private goHome(): void {
    const home = this.buffer + HOME;
    this.memory.copy(home - ETHERNET_SIZE, this.data - ETHERNET_SIZE, ETHERNET_SIZE + this.length);
    this.data = home;
  }

  private publish(): void {
    this.fields.set('len', this.length).set('data', this.data).set('data_meta', this.data);
    this.fields.set('data_end', this.data + this.linearLength);
  }
}
