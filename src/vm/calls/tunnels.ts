// Calls on the tunnel and IPsec metadata that travels with a socket buffer.
import { viewOf } from '../../base/bytes.js';
import { EINVAL, ENOENT, ENOMEM, EPROTO } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { skbAt } from '../packet/current.js';
import type { Tunnel } from '../packet/skb.js';
import { model, within, type Models } from './define.js';
import { failInto } from './probe-reads.js';

/** Offsets in `struct bpf_tunnel_key`. */
const KEY = { remote: 4, extension: 22, label: 24, local: 28, size: 44 };
/** Older programs pass a key that ends after the IPv4 address, or before a later field. */
const IPV4_ONLY_KEY = 8;
const KEY_SIZES = [IPV4_ONLY_KEY, KEY.extension, KEY.label, KEY.local, KEY.size];

const FLAG = { ipv6: 1, zeroChecksum: 2, dontFragment: 4, sequence: 8, noKey: 16 };
const SET_FLAGS = 0x1f;
const BPF_F_TUNINFO_FLAGS = 16;
const MAX_OPTION_BYTES = 255;
const FLOW_LABEL_MASK = 0xf_ffff;

/** The flags as the kernel's tunnel code has them. */
function tunnelFlags({ flags, options }: Tunnel): number {
  const bits: [boolean, number][] = [
    [!(flags & FLAG.zeroChecksum), 0x0001],
    [!(flags & FLAG.noKey), 0x0004],
    [(flags & FLAG.sequence) !== 0, 0x0008],
    [(flags & FLAG.dontFragment) !== 0, 0x0100],
    [options !== undefined, 0xd800],
  ];
  return bits.reduce((all, [isSet, bit]) => (isSet ? all | bit : all), 0x2000);
}

function setKey(machine: Machine, context: number, from: number, size: number, flags: number): number {
  if (!within(flags, SET_FLAGS) || !KEY_SIZES.includes(size)) return -EINVAL;
  const key = new Uint8Array(KEY.size);
  key.set(machine.memory.at(from, size));
  const view = viewOf(key);
  const label = view.getUint32(KEY.label, true);
  if (view.getUint16(KEY.extension) !== 0 || (label !== 0 && !(flags & FLAG.ipv6))) return -EINVAL;
  view.setUint32(KEY.label, label & FLOW_LABEL_MASK, true);
  if (!(flags & FLAG.ipv6)) for (const address of [KEY.remote, KEY.local]) key.fill(0, address + 4, address + 16);
  skbAt(machine, context).tunnel = { key, flags, options: undefined };
  return 0;
}

/** A key is read as its receiver would see it, with the two ends exchanged. */
function getKey(machine: Machine, context: number, to: number, size: number, flags: number): number {
  const { tunnel } = skbAt(machine, context);
  machine.memory.clear(to, size);
  if (!tunnel || !within(flags, FLAG.ipv6 | BPF_F_TUNINFO_FLAGS)) return -EINVAL;
  if ((tunnel.flags ^ flags) & FLAG.ipv6) return -EPROTO;
  if (!KEY_SIZES.includes(size) || (size === IPV4_ONLY_KEY && flags & FLAG.ipv6)) return -EINVAL;
  const key = tunnel.key.slice();
  key.set(tunnel.key.subarray(KEY.local), KEY.remote);
  key.set(tunnel.key.subarray(KEY.remote, KEY.remote + 16), KEY.local);
  if (flags & BPF_F_TUNINFO_FLAGS) viewOf(key).setUint16(KEY.extension, tunnelFlags(tunnel));
  machine.memory.write(to, key.subarray(0, size));
  return 0;
}

function setOptions(machine: Machine, context: number, from: number, size: number): number {
  const { tunnel } = skbAt(machine, context);
  if (!tunnel || size % 4 !== 0) return -EINVAL;
  if (size > MAX_OPTION_BYTES) return -ENOMEM;
  tunnel.options = machine.memory.read(from, size);
  return 0;
}

function getOptions(machine: Machine, context: number, to: number, size: number): number {
  const options = skbAt(machine, context).tunnel?.options;
  machine.memory.clear(to, size);
  if (!options) return -ENOENT;
  if (size < options.length) return -ENOMEM;
  machine.memory.write(to, options);
  return options.length;
}

export const TUNNEL_CALLS: Models = {
  bpf_skb_set_tunnel_key: model(['ptr', 'ptr', 'u32', 'wide'], 'int', setKey),
  bpf_skb_get_tunnel_key: model(['ptr', 'ptr', 'u32', 'wide'], 'int', getKey),
  bpf_skb_set_tunnel_opt: model(['ptr', 'ptr', 'u32'], 'int', setOptions),
  bpf_skb_get_tunnel_opt: model(['ptr', 'ptr', 'u32'], 'int', getOptions),
  // No simulated packet has been through IPsec.
  bpf_skb_get_xfrm_state: model(['ptr', 'u32', 'ptr', 'u32'], 'int', (machine, _context, _index, to, size) =>
    failInto(machine, to, size, EINVAL),
  ),
};
