// What the two kinds of packet buffer share, and the numbers of the protocols that helpers look into.
import type { Device } from '../environment.js';
import { PAGE_SIZE } from '../layout.js';

export const ETHERNET_SIZE = 14;
export const ETHERNET_MTU = 1500;
export const ETHERTYPE = { ipv4: 0x0800, ipv6: 0x86dd, vlan: 0x8100, doubleVlan: 0x88a8 } as const;
export const AF_INET = 2;
export const AF_INET6 = 10;
export const IPPROTO_TCP = 6;
export const IPPROTO_UDP = 17;

/** What Linux keeps at the end of a packet's first page. */
export const TAILROOM = 320;
/** The most that fits in the fragments behind the first page. */
export const MAX_FRAGMENT_BYTES = 17 * PAGE_SIZE;

/** Between a 16-bit number and its form in network order. */
export const swap16 = (value: number): number => ((value & 0xff) << 8) | ((value >> 8) & 0xff);

/** Where a program asked for the packet to go. */
export type Redirect =
  | { readonly to: 'egress' | 'ingress' | 'peer' | 'neighbour'; readonly ifindex: number }
  | { readonly to: 'map'; readonly mapId: number; readonly key: number; readonly broadcast: boolean };

/** The fragments of a packet lie right behind its linear part, which is all that `data_end` shows. */
export interface Packet {
  /** The address of the program's context. */
  readonly context: number;
  readonly device: Device;
  readonly data: number;
  /** With the fragments. */
  readonly length: number;
  readonly linearLength: number;
  redirect: Redirect | undefined;
  /** Whether Linux could point straight at these bytes. */
  isContiguous(offset: number, length: number): boolean;
}
