// The packet that the running program works on.
import type { Machine } from '../machine.js';
import { machineState } from '../state.js';
import type { Packet } from './packet.js';
import { Skb } from './skb.js';
import { XdpBuffer } from './xdp.js';

/** In the offset of a classic packet load: it counts from the network header, or from the link layer's. */
const FROM_NETWORK = -0x10_0000;
const FROM_LINK = -0x20_0000;

/** `aliases` are the other addresses that stand for the packet, such as the kernel's own struct. */
const currentOf = machineState((): { packet?: Packet; aliases: number[] } => ({ aliases: [] }));

export function withPacket<Result>(machine: Machine, packet: Packet, work: () => Result): Result {
  const current = currentOf(machine);
  current.packet = packet;
  try {
    return work();
  } finally {
    current.packet = undefined;
    current.aliases.length = 0;
  }
}

export function addPacketAlias(machine: Machine, address: number): void {
  const { aliases } = currentOf(machine);
  if (!aliases.includes(address)) aliases.push(address);
}

export const currentPacket = (machine: Machine): Packet | undefined => currentOf(machine).packet;

export function packetAt(machine: Machine, context: number): Packet | undefined {
  const { packet, aliases } = currentOf(machine);
  return packet?.context === context || aliases.includes(context) ? packet : undefined;
}

export function skbAt(machine: Machine, context: number): Skb {
  const packet = packetAt(machine, context);
  return packet instanceof Skb ? packet : machine.stop('the call needs a socket buffer, and this run has none there');
}

export function xdpAt(machine: Machine, context: number): XdpBuffer {
  const packet = packetAt(machine, context);
  return packet instanceof XdpBuffer
    ? packet
    : machine.stop('the call needs an XDP buffer, and this run has none there');
}

/** A classic packet load, in network order; -1 outside the packet. */
export function loadPacket(machine: Machine, offset: number, size: number): bigint {
  const skb = currentPacket(machine);
  if (!(skb instanceof Skb)) return -1n;
  let start: number | undefined = offset;
  if (offset < FROM_NETWORK) {
    start = offset < FROM_LINK || skb.mac === undefined ? undefined : skb.mac + offset - FROM_LINK;
  } else if (offset < 0) start = skb.network + offset - FROM_NETWORK;
  if (start === undefined || start + size > skb.length) return -1n;
  let value = 0;
  for (let at = 0; at < size; at++) value = value * 256 + machine.memory.u8(skb.data + start + at);
  return BigInt(value);
}
