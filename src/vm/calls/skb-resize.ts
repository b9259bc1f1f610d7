// Calls that add or remove a socket buffer's bytes: VLAN tags, room for headers, encapsulation.
import { EALREADY, EFAULT, EINVAL, ENOMEM, ENOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { skbAt } from '../packet/current.js';
import { ETHERNET_SIZE, ETHERTYPE, IPPROTO_UDP, IPV4_SIZE, IPV6_SIZE, swap16 } from '../packet/packet.js';
import { MAX_GROWN_LENGTH, MAX_SKB_LENGTH, type Skb } from '../packet/skb.js';
import { checksumOf } from './checksums.js';
import { model, notModelled, type Models } from './define.js';
import { isIp } from './skb.js';

const VLAN_SIZE = 4;
/** Where an Ethernet header has its type, and so where a VLAN tag goes. */
const TYPE_OFFSET = 12;
const UDP_SIZE = 8;

const ROOM = {
  fixedGso: 1,
  ipv4: 2,
  ipv6: 4,
  gre: 8,
  udp: 16,
  keepsChecksum: 32,
  ethernet: 64,
  toIpv4: 128,
  toIpv6: 256,
};
const ROOM_FLAGS = 0x1ffn;
const INNER_MAC_SHIFT = 56n;
const MAX_ROOM = 0xfff;
const [BPF_ADJ_ROOM_NET, BPF_ADJ_ROOM_MAC] = [0, 1];
const BPF_LWT_ENCAP_IP = 2;
const MAX_ENCAP_BYTES = 256;

const isVlan = (protocol: number): boolean => protocol === ETHERTYPE.vlan || protocol === ETHERTYPE.doubleVlan;
const ipHeaderSize = (protocol: number): number => (protocol === ETHERTYPE.ipv4 ? IPV4_SIZE : IPV6_SIZE);
const macLength = (skb: Skb): number => skb.network - (skb.mac ?? skb.network);

/** The outermost tag is kept beside the packet; `protocol` is in host order. */
function setTag({ fields }: Skb, protocol: number, control: number): void {
  fields.set('vlan_present', Number(protocol !== 0));
  fields.set('vlan_proto', swap16(protocol)).set('vlan_tci', control);
}

function pushVlan(machine: Machine, context: number, wanted: number, control: number): number {
  const skb = skbAt(machine, context);
  if (skb.fields.get('vlan_present')) {
    if (skb.mac !== 0 || !skb.pull(ETHERNET_SIZE)) return -EINVAL;
    skb.splice(TYPE_OFFSET, VLAN_SIZE);
    skb.protocol = swap16(skb.fields.get('vlan_proto'));
    machine.memory.setBe16(skb.data + TYPE_OFFSET, skb.protocol);
    machine.memory.setBe16(skb.data + TYPE_OFFSET + 2, skb.fields.get('vlan_tci'));
  }
  setTag(skb, isVlan(swap16(wanted)) ? swap16(wanted) : ETHERTYPE.vlan, control & 0xffff);
  return 0;
}

/** Drops the outermost tag, and takes the next one out of the packet to stand in its place. */
function popVlan(machine: Machine, context: number): number {
  const skb = skbAt(machine, context);
  const fromPacket = skb.fields.get('vlan_present') ? 1 : 2;
  setTag(skb, 0, 0);
  for (let left = fromPacket; left > 0 && isVlan(skb.protocol); left--) {
    if (skb.mac !== 0) return -EINVAL;
    if (!skb.pull(ETHERNET_SIZE + VLAN_SIZE)) return -ENOMEM;
    if (left === 1) setTag(skb, skb.protocol, machine.memory.be16(skb.data + ETHERNET_SIZE));
    skb.splice(TYPE_OFFSET, -VLAN_SIZE);
    skb.network = Math.max(ETHERNET_SIZE, skb.network - VLAN_SIZE);
    skb.readProtocol();
  }
  return 0;
}

function spliceHeaders(skb: Skb, offset: number, count: number): number {
  if (!skb.pull(offset + Math.max(0, -count))) return -ENOMEM;
  skb.splice(offset, count);
  return 0;
}

function changeProtocol(machine: Machine, context: number, wanted: number, flags: number): number {
  if (flags !== 0) return -EINVAL;
  const skb = skbAt(machine, context);
  const protocol = swap16(wanted);
  if (!isIp(skb) || protocol !== (skb.protocol === ETHERTYPE.ipv4 ? ETHERTYPE.ipv6 : ETHERTYPE.ipv4)) return -ENOTSUPP;
  const error = spliceHeaders(skb, macLength(skb), ipHeaderSize(protocol) - ipHeaderSize(skb.protocol));
  if (error !== 0) return error;
  skb.protocol = protocol;
  skb.fields.set('hash', 0);
  return 0;
}

const hasBoth = (flags: number, pair: number): boolean => (flags & pair) === pair;

function growRoom(skb: Skb, offset: number, count: number, flags: number, innerMac: number): number {
  if (skb.isSegmented || skb.length + count > MAX_SKB_LENGTH) return -ENOTSUPP;
  const encapsulates = (flags & (ROOM.ipv4 | ROOM.ipv6)) !== 0;
  if (encapsulates) {
    if (hasBoth(flags, ROOM.ipv4 | ROOM.ipv6) || hasBoth(flags, ROOM.gre | ROOM.udp)) return -EINVAL;
    if (flags & ROOM.ethernet && innerMac < ETHERNET_SIZE) return -EINVAL;
    if (skb.encapsulated) return -EALREADY;
    if (innerMac > count) return -EINVAL;
  }
  const error = spliceHeaders(skb, offset, count);
  if (error !== 0 || !encapsulates) return error;
  skb.encapsulated = true;
  skb.protocol = flags & ROOM.ipv6 ? ETHERTYPE.ipv6 : ETHERTYPE.ipv4;
  if (flags & (ROOM.gre | ROOM.udp)) skb.transport = skb.network + ipHeaderSize(skb.protocol);
  return 0;
}

function shrinkRoom(skb: Skb, offset: number, count: number, flags: number, innerMac: number): number {
  if (hasBoth(flags, ROOM.toIpv4 | ROOM.toIpv6)) return -EINVAL;
  const protocol = flags & ROOM.toIpv4 ? ETHERTYPE.ipv4 : flags & ROOM.toIpv6 ? ETHERTYPE.ipv6 : skb.protocol;
  if (skb.length - skb.network - count < ipHeaderSize(protocol)) return -ENOTSUPP;
  if (innerMac !== 0 || flags & ~(ROOM.fixedGso | ROOM.keepsChecksum | ROOM.toIpv4 | ROOM.toIpv6)) return -EINVAL;
  if (skb.isSegmented) return -ENOTSUPP;
  const error = spliceHeaders(skb, offset, -count);
  if (error === 0) skb.protocol = protocol;
  return error;
}

function adjustRoom(machine: Machine, context: number, delta: number, mode: number, allFlags: bigint): number {
  const skb = skbAt(machine, context);
  if (BigInt.asUintN(Number(INNER_MAC_SHIFT), allFlags) > ROOM_FLAGS) return -EINVAL;
  if (Math.abs(delta) > MAX_ROOM) return -EFAULT;
  if (!isIp(skb) || (mode !== BPF_ADJ_ROOM_NET && mode !== BPF_ADJ_ROOM_MAC)) return -ENOTSUPP;
  const flags = Number(allFlags & ROOM_FLAGS);
  const innerMac = Number(BigInt.asUintN(8, allFlags >> INNER_MAC_SHIFT));
  const offset = macLength(skb) + (mode === BPF_ADJ_ROOM_NET ? ipHeaderSize(skb.protocol) : 0);
  if (delta >= 0 && flags & (ROOM.toIpv4 | ROOM.toIpv6)) return -EINVAL;
  const error = (delta < 0 ? shrinkRoom : growRoom)(skb, offset, Math.abs(delta), flags, innerMac);
  if (error === 0 && !(flags & ROOM.keepsChecksum)) skb.checkedSums = 0;
  return error;
}

function changeTail(machine: Machine, context: number, length: number, flags: number): number {
  const skb = skbAt(machine, context);
  if (flags !== 0 || length > MAX_SKB_LENGTH || length < Math.max(skb.network, skb.transport ?? 0)) return -EINVAL;
  if (skb.encapsulated) return -ENOTSUPP;
  skb.resize(length);
  if (skb.isSegmented) skb.fields.set('gso_size', 0).set('gso_segs', 0);
  return 0;
}

function changeHead(machine: Machine, context: number, count: number, flags: number): number {
  const skb = skbAt(machine, context);
  if (flags !== 0 || (skb.length + count > MAX_SKB_LENGTH && !skb.isSegmented)) return -EINVAL;
  if (skb.length + count > MAX_GROWN_LENGTH) return -ENOMEM;
  skb.splice(0, count);
  skb.network += count;
  skb.mac = 0;
  return 0;
}

function pushEncapsulation(machine: Machine, context: number, type: number, header: number, length: number): number {
  const { memory } = machine;
  const skb = skbAt(machine, context);
  const arriving = machine.site.program.request.type === 'lwt_in';
  if (arriving && type < BPF_LWT_ENCAP_IP) {
    return skb.protocol === ETHERTYPE.ipv6 ? notModelled(machine, 'bpf_lwt_push_encap', ' for SRv6') : -EINVAL;
  }
  if (type !== BPF_LWT_ENCAP_IP || length < IPV4_SIZE || length > MAX_ENCAP_BYTES) return -EINVAL;
  const version = memory.u8(header) >> 4;
  const size = version === 4 ? 4 * (memory.u8(header) & 15) : IPV6_SIZE;
  const isUdp = memory.u8(header + (version === 4 ? 9 : 6)) === IPPROTO_UDP;
  if ((version !== 4 && version !== 6) || length < size + (isUdp ? UDP_SIZE : 0)) return -EINVAL;
  if (skb.length + length > MAX_GROWN_LENGTH) return -ENOMEM;

  const link = arriving && skb.mac !== undefined ? memory.read(skb.data + skb.mac, macLength(skb)) : undefined;
  const bytes = memory.read(header, length);
  skb.splice(0, length);
  memory.write(skb.data, bytes);
  if (link) memory.write(skb.data - link.length, link);
  skb.mac = link && -link.length;
  skb.network = 0;
  if (isUdp) skb.transport = size;
  skb.encapsulated = true;
  skb.protocol = version === 4 ? ETHERTYPE.ipv4 : ETHERTYPE.ipv6;
  skb.fields.set('hash', 0);
  if (version === 4 && memory.u16(skb.data + 10) === 0) {
    let sum = 0;
    for (let at = 0; at < size; at += 2) sum += memory.u16(skb.data + at);
    memory.setU16(skb.data + 10, checksumOf(sum));
  }
  return skb.isSegmented ? -ENOTSUPP : 0;
}

export const SKB_RESIZE_CALLS: Models = {
  bpf_skb_vlan_push: model(['ptr', 'int', 'int'], 'int', pushVlan),
  bpf_skb_vlan_pop: model(['ptr'], 'int', popVlan),
  bpf_skb_change_proto: model(['ptr', 'int', 'wide'], 'int', changeProtocol),
  bpf_skb_adjust_room: model(['ptr', 'int', 'u32', 's64'], 'int', adjustRoom),
  bpf_skb_change_tail: model(['ptr', 'u32', 'wide'], 'int', changeTail),
  bpf_skb_change_head: model(['ptr', 'u32', 'wide'], 'int', changeHead),
  bpf_lwt_push_encap: model(['ptr', 'u32', 'ptr', 'u32'], 'int', pushEncapsulation),
};
