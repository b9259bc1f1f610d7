// Looks a destination up among the world's routes.
import ipaddr from 'ipaddr.js';
import { parseAddress } from '../../btf/values/address.js';
import { EAFNOSUPPORT, EINVAL, ENODEV } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { packetAt } from '../packet/current.js';
import { IPV6, ipWith } from '../packet/ip.js';
import { ETHERNET_MTU, ETHERNET_SIZE } from '../packet/packet.js';
import { Skb } from '../packet/skb.js';
import type { Route } from '../world/world.js';
import { model, within, type Models } from './define.js';

/** Offsets in `struct bpf_fib_lookup`. */
const QUERY = {
  family: 0,
  length: 6,
  ifindex: 8,
  metric: 12,
  source: 16,
  destination: 32,
  vlan: 48,
  smac: 52,
  dmac: 58,
};
const QUERY_SIZE = 64;
const [SKIP_NEIGHBOUR, WANTS_SOURCE, FLAGS] = [4, 16, 0x3f];
const RESULT = { unicast: 0, blackhole: 1, unreachable: 2, prohibit: 3, local: 4 };
const [NOT_FORWARDED, FORWARDING_OFF, NO_NEIGHBOUR, TOO_LONG] = [4, 5, 7, 8];

/** Multicast, link-local and loopback addresses mean something only on one link. */
function isScoped({ memory }: Machine, address: number): boolean {
  const isLoopback = memory.at(address, 16).every((byte, at) => byte === (at === 15 ? 1 : 0));
  return memory.u8(address) === 0xff || (memory.be16(address) & 0xffc0) === 0xfe80 || isLoopback;
}

function bestRoute(routes: readonly Route[], destination: Uint8Array): Route | undefined {
  const address = ipaddr.fromByteArray([...destination]);
  return routes
    .map((route) => ({ route, range: ipaddr.parseCIDR(route.destination) }))
    .filter(({ range }) => range[0].kind() === address.kind() && address.match(range))
    .sort((a, b) => b.range[1] - a.range[1] || (a.route.metric ?? 0) - (b.route.metric ?? 0))
    .at(0)?.route;
}

function follow(machine: Machine, context: number, query: number, route: Route, flags: number): number {
  const { memory, environment } = machine;
  const device = environment.device(route.ifindex ?? 0);
  const mtu = route.mtu ?? device?.mtu ?? ETHERNET_MTU;
  const put = (offset: number, text = ''): void => memory.write(query + offset, parseAddress(text) ?? new Uint8Array());
  const tooLong = (): number => (memory.setU16(query + QUERY.length, mtu), TOO_LONG);
  const stated = memory.u16(query + QUERY.length);
  if (stated > mtu) return tooLong();
  memory.setU32(query + QUERY.ifindex, route.ifindex ?? 0);
  memory.setU32(query + QUERY.metric, route.metric ?? 0);
  put(QUERY.destination, route.gateway);
  if (flags & WANTS_SOURCE) put(QUERY.source, route.source);
  if (!(flags & SKIP_NEIGHBOUR)) {
    if (route.dmac === undefined) return NO_NEIGHBOUR;
    memory.write(query + QUERY.smac, device?.address ?? new Uint8Array(6));
    put(QUERY.smac, route.smac);
    put(QUERY.dmac, route.dmac);
  }
  memory.setU32(query + QUERY.vlan, 0);
  // With no length stated, a socket buffer's own counts, and the MTU is given back either way.
  const packet = packetAt(machine, context);
  if (stated !== 0 || !(packet instanceof Skb)) return RESULT.unicast;
  memory.setU16(query + QUERY.length, mtu);
  return packet.length - ETHERNET_SIZE > mtu && !packet.isSegmented ? TOO_LONG : RESULT.unicast;
}

/** With no routes, forwarding is off, as on a kernel that has just booted. */
function lookUpRoute(machine: Machine, context: number, query: number, size: number, flags: number): number {
  const { memory, environment } = machine;
  if (size < QUERY_SIZE || !within(flags, FLAGS)) return -EINVAL;
  const ip = ipWith('family', memory.u8(query + QUERY.family));
  if (!ip) return -EAFNOSUPPORT;
  if (ip === IPV6 && [QUERY.source, QUERY.destination].some((offset) => isScoped(machine, query + offset))) {
    return NOT_FORWARDED;
  }
  const { routes } = environment.world;
  const ifindex = memory.u32(query + QUERY.ifindex);
  if (!environment.device(ifindex) && !routes?.some((route) => route.ifindex === ifindex)) return -ENODEV;
  if (!routes) return FORWARDING_OFF;
  const route = bestRoute(routes, memory.at(query + QUERY.destination, ip.addressSize));
  if (!route) return NOT_FORWARDED;
  return RESULT[route.type ?? 'unicast'] || follow(machine, context, query, route, flags);
}

export const ROUTE_CALLS: Models = {
  bpf_fib_lookup: model(['ptr', 'ptr', 'u32', 'u32'], 'int', lookUpRoute),
};
