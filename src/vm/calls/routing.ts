// Calls that send a packet elsewhere, or ask whether it would fit.
import { u32Bytes } from '../../maps/live-map.js';
import { EBADMSG, EINVAL, ENODEV, ERANGE } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { currentPacket, packetAt, skbAt } from '../packet/current.js';
import { ETHERNET_SIZE, type Redirect } from '../packet/packet.js';
import { Skb } from '../packet/skb.js';
import { XdpBuffer } from '../packet/xdp.js';
import { model, within, type Models } from './define.js';

const [XDP_ABORTED, XDP_REDIRECT] = [0, 4];
const [TC_ACT_SHOT, TC_ACT_REDIRECT] = [2, 7];
export const BPF_F_INGRESS = 1;
const BPF_F_BROADCAST = 8;
/** The verdict for a missing entry, and for device maps the flags of a broadcast. */
const [FALLBACK_MASK, BROADCAST_MASK] = [3, 24];
const NEXT_HOP_SIZE = 20;
/** A run remembers no more copies than this, however often it repeats. */
const MAX_CLONES = 256;

const BPF_MTU_CHK_SEGS = 1;
const BPF_MTU_CHK_RET_FRAG_NEEDED = 1;

function request(machine: Machine, redirect: Redirect): number {
  const packet = currentPacket(machine);
  if (packet) packet.redirect = redirect;
  return packet instanceof XdpBuffer ? XDP_REDIRECT : TC_ACT_REDIRECT;
}

const toDevice = (ifindex: number, flags: number): Redirect => ({ to: flags ? 'ingress' : 'egress', ifindex });

function redirect(machine: Machine, ifindex: number, flags: number): number {
  const isXdp = currentPacket(machine) instanceof XdpBuffer;
  if (!within(flags, isXdp ? 0 : BPF_F_INGRESS)) return isXdp ? XDP_ABORTED : TC_ACT_SHOT;
  return request(machine, toDevice(ifindex, flags));
}

function redirectByMap(machine: Machine, handle: number, key: number, flags: number): number {
  const { live, descriptor } = machine.maps.at(handle);
  if (!within(flags, FALLBACK_MASK | (descriptor.type.startsWith('devmap') ? BROADCAST_MASK : 0))) return XDP_ABORTED;
  const broadcast = (flags & BPF_F_BROADCAST) !== 0;
  if (!broadcast && !live.read(u32Bytes(key))) return flags & FALLBACK_MASK;
  return request(machine, { to: 'map', mapId: live.id, key, broadcast });
}

function cloneRedirect(machine: Machine, context: number, ifindex: number, flags: number): number {
  const skb = skbAt(machine, context);
  if (!within(flags, BPF_F_INGRESS)) return -EINVAL;
  if (skb.isSegmented) return -EBADMSG;
  if (!machine.environment.device(ifindex)) return -EINVAL;
  if (skb.mac === undefined || skb.mac >= skb.network || skb.length === 0) return -ERANGE;
  if (skb.clones.length < MAX_CLONES) {
    skb.clones.push({ redirect: toDevice(ifindex, flags), data: machine.memory.read(skb.data, skb.length) });
  }
  return 0;
}

function checkMtu(machine: Machine, context: number, ifindex: number, result: number, delta: number, flags: number) {
  const packet = packetAt(machine, context) ?? machine.stop('the call needs a packet, and this run has none there');
  const isSkb = packet instanceof Skb;
  const asked = machine.memory.u32(result);
  if (!within(flags, isSkb ? BPF_MTU_CHK_SEGS : 0) || (flags !== 0 && (delta !== 0 || asked !== 0))) return -EINVAL;
  const device = ifindex === 0 ? packet.device : machine.environment.device(ifindex);
  if (!device) return -ENODEV;
  const own = isSkb ? packet.length : packet.linearLength;
  const fits = (((asked ? asked + ETHERNET_SIZE : own) + delta) | 0) <= device.mtu + ETHERNET_SIZE;
  const segmented = isSkb && packet.isSegmented;
  if (!fits && segmented && flags !== 0) return -EINVAL;
  machine.memory.setU32(result, device.mtu);
  return fits || segmented ? 0 : BPF_MTU_CHK_RET_FRAG_NEEDED;
}

export const ROUTING_CALLS: Models = {
  bpf_redirect: model(['u32', 'wide'], 'int', redirect),
  bpf_redirect_map: model(['ptr', 'u32', 'wide'], 'int', redirectByMap),
  bpf_redirect_peer: model(['u32', 'wide'], 'int', (machine, ifindex, flags) =>
    flags === 0 ? request(machine, { to: 'peer', ifindex }) : TC_ACT_SHOT,
  ),
  bpf_redirect_neigh: model(['u32', 'ptr', 'u32', 'wide'], 'int', (machine, ifindex, _hop, size, flags) =>
    flags === 0 && (size === 0 || size >= NEXT_HOP_SIZE) ? request(machine, { to: 'neighbour', ifindex }) : TC_ACT_SHOT,
  ),
  bpf_clone_redirect: model(['ptr', 'u32', 'wide'], 'int', cloneRedirect),
  bpf_check_mtu: model(['ptr', 'u32', 'ptr', 'int', 'wide'], 'int', checkMtu),
};
