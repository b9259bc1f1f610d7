// A packet as the kernel's own `sk_buff` or `xdp_buff`, for programs that read those.
import type { Btf } from '../../btf/btf.js';
import { setMembers } from '../kernel-struct.js';
import { PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { machineState } from '../state.js';
import { addPacketAlias } from './current.js';
import { ETHERNET_SIZE, TAILROOM, type Packet } from './packet.js';
import { SKB_HEADROOM, Skb } from './skb.js';
import { XDP_FRAME_SIZE, XdpBuffer } from './xdp.js';

/** Enough for any kernel's `net_device`, the largest of them. */
const ROOM = 2 * PAGE_SIZE;
const UNSET_HEADER = 0xffff;

const placesOf = machineState(({ memory }) => ({
  packet: memory.allocate(ROOM),
  queue: memory.allocate(ROOM),
  device: memory.allocate(ROOM),
}));

export function kernelDevice(machine: Machine, types: Btf | undefined, { device }: Packet): number {
  const address = placesOf(machine).device;
  const { ifindex, mtu, name } = device;
  machine.memory.clear(address, ROOM);
  const members = { ifindex, mtu, name: new TextEncoder().encode(name), hard_header_len: ETHERNET_SIZE };
  setMembers(machine.memory, types, { name: 'net_device', address, room: ROOM }, members);
  return address;
}

function skbMembers(skb: Skb, dev: number): Record<string, number | bigint> {
  const { fields, data, length, linearLength } = skb;
  const headroom = SKB_HEADROOM - Math.min(0, skb.mac ?? 0);
  const header = (offset: number | undefined): number => (offset === undefined ? UNSET_HEADER : headroom + offset);
  return {
    dev,
    data,
    head: data - headroom,
    len: length,
    data_len: length - linearLength,
    // The kernel's record of the fragments lies at `end`; past the packet there are only zeroes to read.
    tail: headroom + linearLength,
    end: headroom + length + TAILROOM,
    mac_header: header(skb.mac),
    network_header: header(skb.network),
    transport_header: header(skb.transport),
    protocol: fields.get('protocol'),
    pkt_type: fields.get('pkt_type'),
    hash: fields.get('hash'),
    mark: fields.get('mark'),
    priority: fields.get('priority'),
    skb_iif: fields.get('ingress_ifindex') | 0,
  };
}

/** Its address. It shows the packet as it is now, and does not follow later changes. */
export function kernelView(machine: Machine, types: Btf | undefined, packet: Packet): number {
  const { memory } = machine;
  const { packet: address, queue } = placesOf(machine);
  const dev = kernelDevice(machine, types, packet);
  memory.clear(address, ROOM);
  if (packet instanceof Skb) {
    memory.clear(packet.data + packet.length + TAILROOM, TAILROOM);
    setMembers(memory, types, { name: 'sk_buff', address, room: ROOM }, skbMembers(packet, dev));
  } else if (packet instanceof XdpBuffer) {
    const { data, linearLength, metaLength, floor } = packet;
    const bounds = { data, data_end: data + linearLength, data_meta: data - metaLength };
    const page = { data_hard_start: floor - XDP_FRAME_SIZE, frame_sz: PAGE_SIZE, rxq: queue };
    setMembers(memory, types, { name: 'xdp_rxq_info', address: queue, room: ROOM }, { dev });
    setMembers(memory, types, { name: 'xdp_buff', address, room: ROOM }, { ...bounds, ...page });
  }
  addPacketAlias(machine, address);
  return address;
}
