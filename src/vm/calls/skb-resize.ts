// Calls that add or remove a socket buffer's bytes: VLAN tags, its two ends, and IP headers.
import { EINVAL, ENOMEM, ENOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { skbAt } from '../packet/current.js';
import { ipAt, IPV4, IPV4_CHECKSUM, ipWith, readIpHeader } from '../packet/ip.js';
import { ETHERNET_SIZE, ETHERTYPE, IPPROTO_UDP, swap16 } from '../packet/packet.js';
import { MAX_GROWN_LENGTH, MAX_SKB_LENGTH, type Skb } from '../packet/skb.js';
import { checksumOf } from './checksums.js';
import { model, notModelled, type Models } from './define.js';

const VLAN_SIZE = 4;
/** Where an Ethernet header has its type, and so where a VLAN tag goes. */
const TYPE_OFFSET = 12;
const UDP_SIZE = 8;

const BPF_LWT_ENCAP_IP = 2;
const MAX_ENCAP_BYTES = 256;

const isVlan = (protocol: number): boolean => protocol === ETHERTYPE.vlan || protocol === ETHERTYPE.doubleVlan;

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

function changeProtocol(machine: Machine, context: number, wanted: number, flags: number): number {
  if (flags !== 0) return -EINVAL;
  const skb = skbAt(machine, context);
  const [from, to] = [skb.ip, ipWith('ethertype', swap16(wanted))];
  if (!from || !to || from === to) return -ENOTSUPP;
  if (!skb.spliceHeaders(skb.macLength, to.size - from.size)) return -ENOMEM;
  skb.protocol = to.ethertype;
  skb.fields.set('hash', 0);
  return 0;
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
  if (type !== BPF_LWT_ENCAP_IP || length < IPV4.size || length > MAX_ENCAP_BYTES) return -EINVAL;
  const ip = ipAt(memory, header);
  if (!ip) return -EINVAL;
  const { size, protocol } = readIpHeader(memory, ip, header);
  const isUdp = protocol === IPPROTO_UDP;
  if (length < size + (isUdp ? UDP_SIZE : 0)) return -EINVAL;
  if (skb.length + length > MAX_GROWN_LENGTH) return -ENOMEM;

  const link = arriving && skb.mac !== undefined ? memory.read(skb.data + skb.mac, skb.macLength) : undefined;
  const bytes = memory.read(header, length);
  skb.splice(0, length);
  memory.write(skb.data, bytes);
  if (link) memory.write(skb.data - link.length, link);
  skb.mac = link && -link.length;
  skb.network = 0;
  if (isUdp) skb.transport = size;
  skb.encapsulated = true;
  skb.protocol = ip.ethertype;
  skb.fields.set('hash', 0);
  if (ip === IPV4 && memory.u16(skb.data + IPV4_CHECKSUM) === 0) {
    let sum = 0;
    for (let at = 0; at < size; at += 2) sum += memory.u16(skb.data + at);
    memory.setU16(skb.data + IPV4_CHECKSUM, checksumOf(sum));
  }
  return skb.isSegmented ? -ENOTSUPP : 0;
}

export const SKB_RESIZE_CALLS: Models = {
  bpf_skb_vlan_push: model(['ptr', 'int', 'int'], 'int', pushVlan),
  bpf_skb_vlan_pop: model(['ptr'], 'int', popVlan),
  bpf_skb_change_proto: model(['ptr', 'int', 'wide'], 'int', changeProtocol),
  bpf_skb_change_tail: model(['ptr', 'u32', 'wide'], 'int', changeTail),
  bpf_skb_change_head: model(['ptr', 'u32', 'wide'], 'int', changeHead),
  bpf_lwt_push_encap: model(['ptr', 'u32', 'ptr', 'u32'], 'int', pushEncapsulation),
};
