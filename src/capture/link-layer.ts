// Turns a captured packet into the Ethernet frame that a program expects.
import { DrybpfError } from '../base/errors.js';
import type { CapturedPacket } from './format.js';

export const LINKTYPE_ETHERNET = 1;
const [ADDRESS_SIZE, ETHERNET_SIZE] = [6, 14];
const ETHERTYPE_OF_IP_VERSION: Readonly<Partial<Record<number, readonly number[]>>> = {
  4: [0x08, 0x00],
  6: [0x86, 0xdd],
};

/** Offsets within a link layer's header. With no `protocol`, an IP packet follows. */
interface Header {
  readonly size: number;
  readonly protocol?: number;
  /** Of the sender's address, and of the low byte of its length. */
  readonly sender?: readonly [address: number, length: number];
}

const RAW_IP: Header = { size: 0 };
const LOOPBACK: Header = { size: 4 };

/** By link type. Raw IP was 12 or 14, by system, before it was given 101. */
const HEADERS: Readonly<Partial<Record<number, Header>>> = {
  0: LOOPBACK,
  12: RAW_IP,
  14: RAW_IP,
  101: RAW_IP,
  108: LOOPBACK,
  113: { size: 16, protocol: 14, sender: [6, 5] },
  228: RAW_IP,
  229: RAW_IP,
  276: { size: 20, protocol: 0, sender: [12, 11] },
};

/** What the capture does not tell of the Ethernet header is zero. Empty if the packet ends within its own header. */
export function ethernetFrameOf({ linkType, data }: CapturedPacket): Uint8Array {
  if (linkType === LINKTYPE_ETHERNET) return data;
  const header = HEADERS[linkType];
  if (!header) {
    const known = 'Ethernet, Linux cooked, raw IP and loopback';
    throw new DrybpfError('unsupported', `link type ${linkType} is not supported, only ${known}`);
  }
  const { size, protocol, sender } = header;
  if (data.length < size) return new Uint8Array(0);
  const frame = new Uint8Array(ETHERNET_SIZE + data.length - size);
  if (sender && data[sender[1]] === ADDRESS_SIZE) {
    frame.set(data.subarray(sender[0], sender[0] + ADDRESS_SIZE), ADDRESS_SIZE);
  }
  const type =
    protocol === undefined ? ETHERTYPE_OF_IP_VERSION[data[size] >> 4] : data.subarray(protocol, protocol + 2);
  frame.set(type ?? [], 2 * ADDRESS_SIZE);
  frame.set(data.subarray(size), ETHERNET_SIZE);
  return frame;
}
