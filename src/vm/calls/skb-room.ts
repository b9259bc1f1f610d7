// `bpf_skb_adjust_room`: bytes that come or go among a packet's headers, as when it enters or leaves a tunnel.
import { includesRelease, type KernelVersion, type Release } from '../../spec/capabilities.js';
import { EALREADY, EFAULT, EINVAL, ENOMEM, ENOTSUPP } from '../../uapi/errno.js';
import { skbAt } from '../packet/current.js';
import { IPV4, IPV6, type IpVersion } from '../packet/ip.js';
import { ETHERNET_SIZE } from '../packet/packet.js';
import { MAX_GROWN_LENGTH, MAX_SKB_LENGTH, type Skb } from '../packet/skb.js';
import { model, type Models } from './define.js';

const MAX_CHANGE = 0xfff;
const [BPF_ADJ_ROOM_NET, BPF_ADJ_ROOM_MAC] = [0, 1];
const FLAG = { wrapV4: 2, wrapV6: 4, gre: 8, udp: 16, keepsChecksum: 32, ethernet: 64, unwrapV4: 128, unwrapV6: 256 };
/** The flags that each release brought. */
const FLAGS_SINCE: readonly (readonly [Release, bigint])[] = [
  ['5.13', 0x7fn],
  ['6.3', 0x180n],
];
/** The top byte of the flags is the size of the inner link-layer header. */
const INNER_MAC_SHIFT = 56;

/** A call's arguments, spelled out. A list with two entries is a contradiction. */
interface Change {
  readonly delta: number;
  readonly mode: number;
  readonly hasUnknownFlags: boolean;
  /** The IP header that the program will put in front, and the one that it uncovers. */
  readonly wraps: readonly IpVersion[];
  readonly uncovers: readonly IpVersion[];
  /** What follows the new IP header. */
  readonly carriers: readonly number[];
  readonly carriesEthernet: boolean;
  readonly innerMac: number;
  readonly keepsChecksum: boolean;
}

function changeOf(delta: number, mode: number, flags: bigint, version: KernelVersion): Change {
  const known = FLAGS_SINCE.reduce((all, [since, mask]) => (includesRelease(version, since) ? all | mask : all), 0n);
  const has = (flag: number): boolean => (flags & BigInt(flag)) !== 0n;
  const versions = (v4: number, v6: number): IpVersion[] => [IPV4, IPV6].filter((ip) => has(ip === IPV4 ? v4 : v6));
  return {
    delta,
    mode,
    hasUnknownFlags: (BigInt.asUintN(INNER_MAC_SHIFT, flags) & ~known) !== 0n,
    wraps: versions(FLAG.wrapV4, FLAG.wrapV6),
    uncovers: versions(FLAG.unwrapV4, FLAG.unwrapV6),
    carriers: [FLAG.gre, FLAG.udp].filter(has),
    carriesEthernet: has(FLAG.ethernet),
    innerMac: Number(BigInt.asUintN(64, flags) >> BigInt(INNER_MAC_SHIFT)),
    keepsChecksum: has(FLAG.keepsChecksum),
  };
}

/** The version of the packet's outermost IP header afterwards. */
const outerOf = ({ wraps, uncovers, delta }: Change, skb: Skb): IpVersion | undefined =>
  (delta < 0 ? uncovers : wraps).at(0) ?? skb.ip;

const endsUpTooShort = (change: Change, skb: Skb): boolean =>
  change.delta < 0 && skb.length - skb.network + change.delta < (outerOf(change, skb)?.size ?? 0);

const describesTunnel = ({ wraps, carriers, carriesEthernet, innerMac }: Change): boolean =>
  wraps.length > 0 || carriers.length > 0 || carriesEthernet || innerMac > 0;

const isImpossibleTunnel = ({ wraps, carriers, carriesEthernet, innerMac }: Change): boolean =>
  wraps.length > 1 || (wraps.length > 0 && (carriers.length > 1 || (carriesEthernet && innerMac < ETHERNET_SIZE)));

/** The first that applies gives the result. */
const REFUSALS: readonly (readonly [errno: number, applies: (change: Change, skb: Skb) => boolean])[] = [
  [EINVAL, ({ hasUnknownFlags }) => hasUnknownFlags],
  [EFAULT, ({ delta }) => Math.abs(delta) > MAX_CHANGE],
  [ENOTSUPP, ({ mode }, { ip }) => !ip || mode > BPF_ADJ_ROOM_MAC],
  [EINVAL, ({ delta, uncovers }) => uncovers.length > (delta < 0 ? 1 : 0)],
  [ENOTSUPP, endsUpTooShort],
  [EINVAL, (change) => change.delta < 0 && describesTunnel(change)],
  [ENOTSUPP, ({ delta }, { isSegmented, length }) => isSegmented || (delta >= 0 && length + delta > MAX_SKB_LENGTH)],
  [EINVAL, isImpossibleTunnel],
  [EALREADY, ({ wraps }, { encapsulated }) => wraps.length > 0 && encapsulated],
  [EINVAL, ({ wraps, innerMac, delta }) => wraps.length > 0 && innerMac > delta],
];

function changePacket(skb: Skb, change: Change): number {
  const refusal = REFUSALS.find(([, applies]) => applies(change, skb));
  if (refusal) return -refusal[0];
  const outer = outerOf(change, skb);
  const behind = change.mode === BPF_ADJ_ROOM_NET ? (skb.ip?.size ?? 0) : 0;
  if (!outer || !skb.spliceHeaders(skb.macLength + behind, change.delta)) return -ENOMEM;
  skb.protocol = outer.ethertype;
  if (!change.keepsChecksum) skb.checkedSums = 0;
  if (change.wraps.length > 0) {
    skb.encapsulated = true;
    if (change.carriers.length > 0) skb.transport = skb.network + outer.size;
  }
  return 0;
}

/** What a socket has received has no headers, so the room is at its start. */
function changeStream(skb: Skb, delta: number): number {
  if (Math.abs(delta) > MAX_CHANGE) return -EFAULT;
  return skb.length + delta <= MAX_GROWN_LENGTH && skb.spliceHeaders(0, delta) ? 0 : -ENOMEM;
}

export const SKB_ROOM_CALLS: Models = {
  bpf_skb_adjust_room: model(['ptr', 'int', 'u32', 's64'], 'int', (machine, context, delta, mode, flags) => {
    const skb = skbAt(machine, context);
    const { type, kernel } = machine.site.program.request;
    if (type !== 'sk_skb') return changePacket(skb, changeOf(delta, mode, flags, kernel.version));
    return mode === 0 && flags === 0n ? changeStream(skb, delta) : -EINVAL;
  }),
};
