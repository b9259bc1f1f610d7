// What the name of a program's ELF section says about it, by libbpf's conventions.
import type { AttachType } from '../uapi/attach-types.js';
import { BPF_F_SLEEPABLE, BPF_F_XDP_HAS_FRAGS } from '../uapi/flags.js';
import type { ProgramType } from '../uapi/program-types.js';

/** How libbpf attaches a program from its section's name alone. */
export type AutoAttach =
  | 'kprobe'
  | 'kprobe_multi'
  | 'ksyscall'
  | 'uprobe'
  | 'uprobe_multi'
  | 'usdt'
  | 'tracepoint'
  | 'raw_tracepoint'
  | 'trace'
  | 'iter';

interface Traits {
  readonly attachType?: AttachType;
  readonly flags?: number;
  /** Whether `/TARGET` may follow the name. */
  readonly takesTarget?: boolean;
  /** Whether the target is looked up in BTF at load time. */
  readonly targetInBtf?: boolean;
  readonly autoAttach?: AutoAttach;
}

export interface SectionKind extends Traits {
  readonly name: string;
  readonly type: ProgramType;
}

const kinds = (names: string, type: ProgramType, traits: Traits = {}): SectionKind[] =>
  names.split(' ').map((name) => ({ name, type, ...traits }));

const attached = (type: ProgramType, byName: Readonly<Record<string, AttachType>>): SectionKind[] =>
  Object.entries(byName).map(([name, attachType]) => ({ name, type, attachType }));

const probes = (names: string, type: ProgramType, autoAttach: AutoAttach, attachType?: AttachType): SectionKind[] =>
  kinds(names, type, { takesTarget: true, autoAttach, attachType });

const inBtf = (name: string, type: ProgramType, attachType?: AttachType, autoAttach?: AutoAttach): SectionKind[] =>
  kinds(name, type, { takesTarget: true, targetInBtf: true, attachType, autoAttach });

/** The kinds, and each again with `.s` for sleepable. */
const maySleep = (plain: SectionKind[]): SectionKind[] =>
  plain.flatMap((kind) => [kind, { ...kind, name: `${kind.name}.s`, flags: BPF_F_SLEEPABLE }]);

/** The kinds, and each again with `.frags` for packets in several buffers. */
const mayHaveFragments = (plain: SectionKind[]): SectionKind[] =>
  plain.flatMap((kind) => [kind, { ...kind, name: kind.name.replace('xdp', 'xdp.frags'), flags: BPF_F_XDP_HAS_FRAGS }]);

export const SECTION_KINDS: readonly SectionKind[] = [
  ...kinds('socket', 'socket_filter'),
  ...attached('sk_reuseport', {
    sk_reuseport: 'sk_reuseport_select',
    'sk_reuseport/migrate': 'sk_reuseport_select_or_migrate',
  }),
  ...mayHaveFragments(attached('xdp', { xdp: 'xdp', 'xdp/devmap': 'xdp_devmap', 'xdp/cpumap': 'xdp_cpumap' })),
  ...kinds('tc classifier', 'sched_cls'),
  ...attached('sched_cls', {
    'tc/ingress': 'tcx_ingress',
    'tc/egress': 'tcx_egress',
    'tcx/ingress': 'tcx_ingress',
    'tcx/egress': 'tcx_egress',
    'netkit/primary': 'netkit_primary',
    'netkit/peer': 'netkit_peer',
  }),
  ...kinds('action', 'sched_act'),
  ...(['lwt_in', 'lwt_out', 'lwt_xmit', 'lwt_seg6local', 'sk_skb', 'perf_event'] as const).flatMap((type) =>
    kinds(type, type),
  ),
  ...(['lirc_mode2', 'flow_dissector', 'sk_lookup', 'netfilter'] as const).flatMap((type) =>
    kinds(type, type, { attachType: type }),
  ),
  ...attached('sock_ops', { sockops: 'cgroup_sock_ops' }),
  ...attached('sk_skb', {
    'sk_skb/stream_parser': 'sk_skb_stream_parser',
    'sk_skb/stream_verdict': 'sk_skb_stream_verdict',
    'sk_skb/verdict': 'sk_skb_verdict',
  }),
  ...attached('sk_msg', { sk_msg: 'sk_msg_verdict' }),

  ...kinds('cgroup/skb', 'cgroup_skb'),
  ...attached('cgroup_skb', { 'cgroup_skb/ingress': 'cgroup_inet_ingress', 'cgroup_skb/egress': 'cgroup_inet_egress' }),
  ...attached('cgroup_sock', {
    'cgroup/sock': 'cgroup_inet_sock_create',
    'cgroup/sock_create': 'cgroup_inet_sock_create',
    'cgroup/sock_release': 'cgroup_inet_sock_release',
    'cgroup/post_bind4': 'cgroup_inet4_post_bind',
    'cgroup/post_bind6': 'cgroup_inet6_post_bind',
  }),
  ...attached('cgroup_sock_addr', {
    'cgroup/bind4': 'cgroup_inet4_bind',
    'cgroup/bind6': 'cgroup_inet6_bind',
    'cgroup/connect4': 'cgroup_inet4_connect',
    'cgroup/connect6': 'cgroup_inet6_connect',
    'cgroup/connect_unix': 'cgroup_unix_connect',
    'cgroup/sendmsg4': 'cgroup_udp4_sendmsg',
    'cgroup/sendmsg6': 'cgroup_udp6_sendmsg',
    'cgroup/sendmsg_unix': 'cgroup_unix_sendmsg',
    'cgroup/recvmsg4': 'cgroup_udp4_recvmsg',
    'cgroup/recvmsg6': 'cgroup_udp6_recvmsg',
    'cgroup/recvmsg_unix': 'cgroup_unix_recvmsg',
    'cgroup/getpeername4': 'cgroup_inet4_getpeername',
    'cgroup/getpeername6': 'cgroup_inet6_getpeername',
    'cgroup/getpeername_unix': 'cgroup_unix_getpeername',
    'cgroup/getsockname4': 'cgroup_inet4_getsockname',
    'cgroup/getsockname6': 'cgroup_inet6_getsockname',
    'cgroup/getsockname_unix': 'cgroup_unix_getsockname',
  }),
  ...attached('cgroup_sysctl', { 'cgroup/sysctl': 'cgroup_sysctl' }),
  ...attached('cgroup_sockopt', { 'cgroup/getsockopt': 'cgroup_getsockopt', 'cgroup/setsockopt': 'cgroup_setsockopt' }),
  ...attached('cgroup_device', { 'cgroup/dev': 'cgroup_device' }),

  ...probes('kprobe kretprobe', 'kprobe', 'kprobe'),
  ...probes('kprobe.multi kretprobe.multi', 'kprobe', 'kprobe_multi', 'trace_kprobe_multi'),
  ...probes('kprobe.session', 'kprobe', 'kprobe_multi', 'trace_kprobe_session'),
  ...probes('ksyscall kretsyscall', 'kprobe', 'ksyscall'),
  ...maySleep(probes('uprobe uretprobe', 'kprobe', 'uprobe')),
  ...maySleep(probes('uprobe.multi uretprobe.multi', 'kprobe', 'uprobe_multi', 'trace_uprobe_multi')),
  ...maySleep(probes('usdt', 'kprobe', 'usdt')),
  ...probes('tracepoint tp', 'tracepoint', 'tracepoint'),
  ...probes('raw_tracepoint raw_tp', 'raw_tracepoint', 'raw_tracepoint'),
  ...probes('raw_tracepoint.w raw_tp.w', 'raw_tracepoint_writable', 'raw_tracepoint'),

  ...inBtf('tp_btf', 'tracing', 'trace_raw_tp', 'trace'),
  ...maySleep(inBtf('fentry', 'tracing', 'trace_fentry', 'trace')),
  ...maySleep(inBtf('fexit', 'tracing', 'trace_fexit', 'trace')),
  ...maySleep(inBtf('fmod_ret', 'tracing', 'modify_return', 'trace')),
  ...maySleep(inBtf('iter', 'tracing', 'trace_iter', 'iter')),
  ...maySleep(inBtf('lsm', 'lsm', 'lsm_mac', 'trace')),
  ...inBtf('lsm_cgroup', 'lsm', 'lsm_cgroup'),
  ...inBtf('freplace', 'ext', undefined, 'trace'),
  ...maySleep(kinds('struct_ops', 'struct_ops', { takesTarget: true })),
  ...kinds('syscall', 'syscall', { flags: BPF_F_SLEEPABLE }),
];

/** The kind of a section, named without a leading `?`; undefined where libbpf knows none. */
export const sectionKindOf = (section: string): SectionKind | undefined =>
  SECTION_KINDS.find(({ name, takesTarget }) => section === name || (takesTarget && section.startsWith(`${name}/`)));

/** What follows the first `/` of a section's name. */
export function sectionTargetOf(section: string): string | undefined {
  const slash = section.indexOf('/');
  return slash < 0 ? undefined : section.slice(slash + 1);
}
