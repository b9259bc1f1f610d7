// Calls that read and write a socket buffer's bytes and properties.
import { EFAULT, EINVAL, ENOMEM, EOPNOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { packetAt, skbAt } from '../packet/current.js';
import { IPV4, IPV4_CHECKSUM, readIpHeader } from '../packet/ip.js';
import { IPPROTO_TCP, IPPROTO_UDP } from '../packet/packet.js';
import type { Skb } from '../packet/skb.js';
import { checksumOf } from './checksums.js';
import { always, model, within, type Models } from './define.js';

const BPF_F_INVALIDATE_HASH = 2;
const STORE_FLAGS = 3;
const LAST_PLAIN_PACKET_TYPE = 3;
const LAST_CLOCK = 2;
const CONGESTED = 3;

function load({ memory }: Machine, from: number | undefined, to: number, length: number): number {
  if (from === undefined) memory.clear(to, length);
  else memory.copy(to, from, length);
  return from === undefined ? -EFAULT : 0;
}

/** A flow dissector's test run has no socket buffer, and so fails here as in Linux. */
export function loadSkbBytes(machine: Machine, context: number, offset: number, to: number, length: number): number {
  const packet = packetAt(machine, context);
  return load(machine, packet && offset + length <= packet.length ? packet.data + offset : undefined, to, length);
}

function loadRelative(machine: Machine, context: number, offset: number, to: number, length: number, header: number) {
  const skb = skbAt(machine, context);
  const start = [skb.mac, skb.network].at(header);
  const fits = start !== undefined && offset <= 0xffff && start + offset + length <= skb.linearLength;
  return load(machine, fits ? skb.data + start + offset : undefined, to, length);
}

export function storeSkbBytes(
  machine: Machine,
  context: number,
  offset: number,
  from: number,
  length: number,
  flags: number,
): number {
  const skb = skbAt(machine, context);
  if (!within(flags, STORE_FLAGS)) return -EINVAL;
  if (!skb.pull(offset + length)) return -EFAULT;
  machine.memory.copy(skb.data + offset, from, length);
  if (flags & BPF_F_INVALIDATE_HASH) skb.fields.set('hash', 0);
  return 0;
}

/** Linux keys its hash with a secret, so only this holds there too: one flow has one hash, and it is not 0. */
function flowHash({ memory }: Machine, skb: Skb): number {
  const header = skb.data + skb.network;
  const { ip } = skb;
  let hash = skb.protocol;
  const mix = (word: number): number => (hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1));
  if (ip && skb.network + ip.size <= skb.length) {
    for (let at = ip.sourceOffset; at < ip.size; at += 4) mix(memory.u32(header + at));
    const { size, protocol } = readIpHeader(memory, ip, header);
    const hasPorts = (protocol === IPPROTO_TCP || protocol === IPPROTO_UDP) && skb.network + size + 4 <= skb.length;
    mix(hasPorts ? memory.u32(header + size) : protocol);
  }
  return mix(0) || 1;
}

function markCongested(machine: Machine, context: number): number {
  const { memory } = machine;
  const skb = skbAt(machine, context);
  if (!skb.ip || skb.linearLength < skb.ip.size) return 0;
  const isV4 = skb.ip === IPV4;
  const header = skb.data + skb.network;
  const mask = isV4 ? CONGESTED : CONGESTED << 4;
  const before = memory.be16(header);
  if ((before & mask) === 0) return 0;
  memory.setBe16(header, before | mask);
  if (isV4 && (before & mask) !== mask) {
    const field = header + IPV4_CHECKSUM;
    memory.setBe16(field, checksumOf((memory.be16(field) ^ 0xffff) + (before | mask) - before));
  }
  return 1;
}

function setTimestamp(machine: Machine, context: number, time: bigint, clock: number): number {
  const skb = skbAt(machine, context);
  if (!skb.ip) return -EOPNOTSUPP;
  if (clock > LAST_CLOCK || (clock !== 0 && time === 0n)) return -EINVAL;
  skb.fields.set('tstamp', time).set('tstamp_type', clock);
  return 0;
}

export const SKB_CALLS: Models = {
  bpf_skb_load_bytes: model(['ptr', 'u32', 'ptr', 'u32'], 'int', loadSkbBytes),
  bpf_skb_load_bytes_relative: model(['ptr', 'u32', 'ptr', 'u32', 'u32'], 'int', loadRelative),
  bpf_skb_store_bytes: model(['ptr', 'u32', 'ptr', 'u32', 'wide'], 'int', storeSkbBytes),
  bpf_skb_pull_data: model(['ptr', 'u32'], 'int', (machine, context, length) =>
    skbAt(machine, context).pull(length) ? 0 : -ENOMEM,
  ),
  bpf_skb_change_type: model(['ptr', 'u32'], 'int', (machine, context, type) => {
    const { fields } = skbAt(machine, context);
    if (Math.max(type, fields.get('pkt_type')) > LAST_PLAIN_PACKET_TYPE) return -EINVAL;
    fields.set('pkt_type', type);
    return 0;
  }),
  bpf_get_hash_recalc: model(['ptr'], 'u32', (machine, context) => {
    const skb = skbAt(machine, context);
    return skb.fields.set('hash', skb.fields.get('hash') || flowHash(machine, skb)).get('hash');
  }),
  bpf_set_hash: model(['ptr', 'u32'], 'void', (machine, context, hash) => {
    skbAt(machine, context).fields.set('hash', hash);
  }),
  bpf_set_hash_invalid: model(['ptr'], 'void', (machine, context) => {
    skbAt(machine, context).fields.set('hash', 0);
  }),
  bpf_skb_ecn_set_ce: model(['ptr'], 'int', markCongested),
  bpf_skb_set_tstamp: model(['ptr', 's64', 'u32'], 'int', setTimestamp),
  // A simulated packet belongs to no class and came by no route.
  bpf_get_cgroup_classid: always(0),
  bpf_skb_cgroup_classid: always(0),
  bpf_get_route_realm: always(0),
};
