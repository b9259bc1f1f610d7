// The names of what networking programs return.
import type { ProgramType } from './program-types.js';

type Names = Readonly<Partial<Record<number, string>>>;

const numbered = (prefix: string, names: string): Names => names.split(' ').map((name) => prefix + name);

const TC: Names = {
  ...numbered('TC_ACT_', 'OK RECLASSIFY SHOT PIPE STOLEN QUEUED REPEAT REDIRECT TRAP'),
  0xffff_ffff: 'TC_ACT_UNSPEC',
};
const GENERIC: Names = { 0: 'BPF_OK', 2: 'BPF_DROP', 7: 'BPF_REDIRECT', 128: 'BPF_LWT_REROUTE' };
const SOCKET = numbered('SK_', 'DROP PASS');

const NAMES: Readonly<Partial<Record<ProgramType, Names>>> = {
  xdp: numbered('XDP_', 'ABORTED DROP PASS TX REDIRECT'),
  sched_cls: TC,
  sched_act: TC,
  cgroup_skb: SOCKET,
  sk_lookup: SOCKET,
  lwt_in: GENERIC,
  lwt_out: GENERIC,
  lwt_xmit: GENERIC,
  lwt_seg6local: GENERIC,
  flow_dissector: { 0: 'BPF_OK', 2: 'BPF_DROP', 129: 'BPF_FLOW_DISSECTOR_CONTINUE' },
  netfilter: numbered('NF_', 'DROP ACCEPT'),
};

/** For an unsigned 32-bit value. */
export const returnName = (type: ProgramType, value: number): string | undefined => NAMES[type]?.[value];
