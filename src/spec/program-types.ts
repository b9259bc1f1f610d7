// The rules of each program type: who may load it, where it attaches, what it may touch and return.
import type { AttachType } from '../uapi/attach-types.js';
import type { ProgramType } from '../uapi/program-types.js';
import { includesRelease, type Release } from './capabilities.js';
import type { KernelProfile } from './kernel.js';

export interface ReturnRange {
  readonly min: number;
  readonly max: number;
}

export interface ProgramTypeRules {
  /** Absent where every kernel that we simulate has it. */
  readonly since?: Release;
  /** The kconfig option that builds it. */
  readonly option: string;
  /** A user with no capabilities may load it. */
  readonly unprivileged?: boolean;
  /** The expected attach types that it loads with; absent where any will do. */
  readonly attachTypes?: readonly AttachType[];
  /** What an expected attach type of 0 stands for. */
  readonly defaultAttachType?: AttachType;
  /** It may use the `ld_abs` and `ld_ind` instructions. */
  readonly legacyLoads?: boolean;
  /** It can interrupt any code, so locks, timers and graphs are not for it. */
  readonly interrupts?: boolean;
  /** It may attach by a type id. */
  readonly attachesById?: boolean;
  /** What it must return; absent where anything will do. An LSM program's range is its hook's. */
  readonly returns?: ReturnRange;
  readonly returnsByAttachType?: Partial<Record<AttachType, ReturnRange>>;
}

const NET = 'CONFIG_NET';
const CGROUP = 'CONFIG_CGROUP_BPF';
const JIT = 'CONFIG_BPF_JIT';

export const ZERO_ONLY: ReturnRange = { min: 0, max: 0 };
export const ALLOW_ONLY: ReturnRange = { min: 1, max: 1 };
const ZERO_OR_ONE: ReturnRange = { min: 0, max: 1 };
/** The second bit is a flag beside the verdict. */
const FLAGGED_VERDICT: ReturnRange = { min: 0, max: 3 };

const NO_ATTACH_TYPE: readonly AttachType[] = ['cgroup_inet_ingress'];

/** Address hooks that report on a call which has succeeded already, and so cannot refuse it. */
export const ADDRESS_REPORTS: readonly AttachType[] = [
  'cgroup_udp4_recvmsg',
  'cgroup_udp6_recvmsg',
  'cgroup_unix_recvmsg',
  'cgroup_inet4_getpeername',
  'cgroup_inet6_getpeername',
  'cgroup_unix_getpeername',
  'cgroup_inet4_getsockname',
  'cgroup_inet6_getsockname',
  'cgroup_unix_getsockname',
];

const ADDRESS_REQUESTS: readonly AttachType[] = [
  'cgroup_inet4_bind',
  'cgroup_inet6_bind',
  'cgroup_inet4_connect',
  'cgroup_inet6_connect',
  'cgroup_unix_connect',
  'cgroup_udp4_sendmsg',
  'cgroup_udp6_sendmsg',
  'cgroup_unix_sendmsg',
];

const PROBE: ProgramTypeRules = { option: 'CONFIG_BPF_EVENTS', interrupts: true };
const TRAFFIC_CONTROL: ProgramTypeRules = { option: NET, legacyLoads: true };
const CGROUP_HOOK: ProgramTypeRules = { option: CGROUP, returns: ZERO_OR_ONE };

const RULES: Record<Exclude<ProgramType, 'unspec'>, ProgramTypeRules> = {
  socket_filter: { option: NET, unprivileged: true, legacyLoads: true },
  sched_cls: TRAFFIC_CONTROL,
  sched_act: TRAFFIC_CONTROL,
  xdp: { option: NET },
  lwt_in: { option: NET },
  lwt_out: { option: NET },
  lwt_xmit: { option: NET },
  lwt_seg6local: { option: NET },
  flow_dissector: { option: NET },
  netfilter: { since: '6.4', option: 'CONFIG_NETFILTER_BPF_LINK', attachTypes: ['netfilter'], returns: ZERO_OR_ONE },
  sock_ops: { option: NET, returns: ZERO_OR_ONE },
  sk_skb: { option: NET },
  sk_msg: { option: NET },
  sk_reuseport: {
    option: 'CONFIG_INET',
    attachTypes: ['sk_reuseport_select', 'sk_reuseport_select_or_migrate'],
    defaultAttachType: 'sk_reuseport_select',
  },
  sk_lookup: { option: 'CONFIG_INET', attachTypes: ['sk_lookup'], returns: ZERO_OR_ONE },
  cgroup_skb: {
    ...CGROUP_HOOK,
    unprivileged: true,
    attachTypes: ['cgroup_inet_ingress', 'cgroup_inet_egress'],
    returnsByAttachType: { cgroup_inet_egress: FLAGGED_VERDICT },
  },
  cgroup_sock: {
    ...CGROUP_HOOK,
    attachTypes: [
      'cgroup_inet_sock_create',
      'cgroup_inet_sock_release',
      'cgroup_inet4_post_bind',
      'cgroup_inet6_post_bind',
    ],
    defaultAttachType: 'cgroup_inet_sock_create',
  },
  cgroup_sock_addr: {
    ...CGROUP_HOOK,
    attachTypes: [...ADDRESS_REQUESTS, ...ADDRESS_REPORTS],
    returnsByAttachType: {
      ...Object.fromEntries(ADDRESS_REPORTS.map((type) => [type, ALLOW_ONLY])),
      cgroup_inet4_bind: FLAGGED_VERDICT,
      cgroup_inet6_bind: FLAGGED_VERDICT,
    },
  },
  cgroup_sockopt: { ...CGROUP_HOOK, attachTypes: ['cgroup_getsockopt', 'cgroup_setsockopt'] },
  cgroup_device: CGROUP_HOOK,
  cgroup_sysctl: CGROUP_HOOK,
  kprobe: { ...PROBE, returnsByAttachType: { trace_kprobe_session: ZERO_OR_ONE } },
  tracepoint: PROBE,
  perf_event: PROBE,
  raw_tracepoint: PROBE,
  raw_tracepoint_writable: PROBE,
  tracing: {
    option: 'CONFIG_BPF_EVENTS',
    attachesById: true,
    returnsByAttachType: { trace_fentry: ZERO_ONLY, trace_fexit: ZERO_ONLY, trace_iter: ZERO_OR_ONE },
  },
  lsm: { option: 'CONFIG_BPF_LSM', attachesById: true, returnsByAttachType: { lsm_cgroup: ZERO_OR_ONE } },
  struct_ops: { option: JIT, attachesById: true },
  ext: { option: JIT, attachesById: true, attachTypes: NO_ATTACH_TYPE },
  syscall: { option: 'CONFIG_BPF_SYSCALL', attachTypes: NO_ATTACH_TYPE },
  lirc_mode2: { option: 'CONFIG_BPF_LIRC_MODE2' },
};

const NO_RULES: ProgramTypeRules = { option: 'CONFIG_BPF_SYSCALL' };

export const programRules = (type: ProgramType): ProgramTypeRules => (type === 'unspec' ? NO_RULES : RULES[type]);

export function hasProgramType({ version, config }: KernelProfile, type: ProgramType): boolean {
  const { since, option } = programRules(type);
  return type !== 'unspec' && config.enabled(option) && (since === undefined || includesRelease(version, since));
}

/** Absent for those that every kernel we simulate has. */
const ATTACH_TYPES_SINCE: Partial<Record<AttachType, Release>> = {
  struct_ops: '6.4',
  netfilter: '6.4',
  tcx_ingress: '6.6',
  tcx_egress: '6.6',
  trace_uprobe_multi: '6.6',
  cgroup_unix_connect: '6.7',
  cgroup_unix_sendmsg: '6.7',
  cgroup_unix_recvmsg: '6.7',
  cgroup_unix_getpeername: '6.7',
  cgroup_unix_getsockname: '6.7',
  netkit_primary: '6.7',
  netkit_peer: '6.7',
  trace_kprobe_session: '6.10',
};

export const hasAttachType = ({ version }: KernelProfile, type: AttachType): boolean =>
  includesRelease(version, ATTACH_TYPES_SINCE[type] ?? version);

/** The expected attach type that a program has once it is loaded. */
export const settledAttachType = (type: ProgramType, given: AttachType): AttachType =>
  given === 'cgroup_inet_ingress' ? (programRules(type).defaultAttachType ?? given) : given;

export function returnRangeOf(type: ProgramType, attachType: AttachType): ReturnRange | undefined {
  const rules = programRules(type);
  return rules.returnsByAttachType?.[attachType] ?? rules.returns;
}
