// Which programs may reach the packet, and what ends their reach. How far they reach is for engine/memory/packet.ts.
import type { ProgramType } from '../../uapi/program-types.js';
import { isPacketOrEnd, SLICE_OF_SKB, SLICE_OF_XDP } from '../state/register.js';
import type { Walk } from '../walk.js';

/** `socket-option` is for a buffer that only looks like a packet, and that any helper may be given. */
export const PACKET_RIGHTS: Partial<Record<ProgramType, 'read' | 'write' | 'socket-option'>> = {
  lwt_in: 'read',
  lwt_out: 'read',
  lwt_seg6local: 'read',
  sk_reuseport: 'read',
  flow_dissector: 'read',
  cgroup_skb: 'read',
  sched_cls: 'write',
  sched_act: 'write',
  xdp: 'write',
  lwt_xmit: 'write',
  sk_skb: 'write',
  sk_msg: 'write',
  cgroup_sockopt: 'socket-option',
};

export const mayWritePacket = (type: ProgramType): boolean => (PACKET_RIGHTS[type] ?? 'read') !== 'read';

/** After a call that may move the packet, no pointer into it holds. */
export function invalidatePacketPointers(walk: Walk): void {
  const slices = SLICE_OF_SKB | SLICE_OF_XDP;
  walk.invalidate((reg) => isPacketOrEnd(reg) || (reg.kind === 'mem' && reg.has(slices)));
}
