// The names of a context's fields, for messages.
import type { ProgramType } from '../../uapi/program-types.js';
import * as layouts from './layouts.js';

const { SK_BUFF } = layouts;

const LAYOUTS: Partial<Record<ProgramType, layouts.Layout>> = {
  socket_filter: SK_BUFF,
  sched_cls: SK_BUFF,
  sched_act: SK_BUFF,
  cgroup_skb: SK_BUFF,
  sk_skb: SK_BUFF,
  flow_dissector: SK_BUFF,
  lwt_in: SK_BUFF,
  lwt_out: SK_BUFF,
  lwt_xmit: SK_BUFF,
  lwt_seg6local: SK_BUFF,
  xdp: layouts.XDP_MD,
  cgroup_sock: layouts.SOCK,
  cgroup_sock_addr: layouts.SOCK_ADDR,
  cgroup_sockopt: layouts.SOCKOPT,
  cgroup_device: layouts.CGROUP_DEVICE,
  cgroup_sysctl: layouts.SYSCTL,
  sock_ops: layouts.SOCK_OPS,
  sk_msg: layouts.SK_MSG,
  sk_reuseport: layouts.SK_REUSEPORT,
  sk_lookup: layouts.SK_LOOKUP,
  netfilter: layouts.NETFILTER,
  kprobe: layouts.PT_REGS,
  perf_event: layouts.PERF_EVENT_DATA,
};

/** Such as `xdp_md.data`; undefined where no named field lies. */
export function contextFieldAt(type: ProgramType, at: number): string | undefined {
  const { name, fields } = LAYOUTS[type] ?? { fields: {} };
  const found = Object.entries(fields).find(
    ([, { offset, size, count }]) => at >= offset && at < offset + size * count,
  );
  return found && `${name}.${found[0]}`;
}
