// Which helpers each program type is offered.
import type { HelperName } from '../../uapi/helpers.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { attachedAs, hasTrampoline, isPrivileged, since, type Condition } from '../program-role.js';
import { ADDRESS_REPORTS } from '../program-types.js';

export interface Grant {
  readonly helpers: readonly HelperName[];
  /** Names one of the helpers' `variants`. */
  readonly variant?: string;
  readonly when?: Condition;
}

/** The first grant that holds for a program and names a helper decides. */
type Grants = readonly Grant[];

const all = (...helpers: HelperName[]): Grant => ({ helpers });
const only = (when: Condition, ...helpers: HelperName[]): Grant => ({ helpers, when });
const varied = (variant: string, grant: Grant): Grant => ({ ...grant, variant });

const hookIs =
  (...names: string[]): Condition =>
  ({ hook }) =>
    hook !== undefined && names.includes(hook);

const MAP_ACCESS = all(
  'map_lookup_elem',
  'map_update_elem',
  'map_delete_elem',
  'map_push_elem',
  'map_pop_elem',
  'map_peek_elem',
);
const CORE = all('ktime_get_ns', 'ktime_get_boot_ns', 'tail_call', 'get_prandom_u32');
const SOCKET_STORAGE = all('sk_storage_get', 'sk_storage_delete');
const TASK_STORAGE = all('task_storage_get', 'task_storage_delete');
const SOCKET_OPTIONS: HelperName[] = ['setsockopt', 'getsockopt'];
const SOCKET_LOOKUPS = all('sk_lookup_tcp', 'sk_lookup_udp', 'skc_lookup_tcp');
const INLINED_CPU_ID = varied('inlined', all('get_smp_processor_id'));
const CURRENT_CLASS = varied('current', all('get_cgroup_classid'));
const CURRENT_IDS = all(
  'get_current_pid_tgid',
  'get_current_uid_gid',
  'get_current_cgroup_id',
  'get_current_ancestor_cgroup_id',
);
const SOCKET_CASTS = only(
  isPrivileged,
  'skc_to_tcp_sock',
  'skc_to_tcp6_sock',
  'skc_to_tcp_timewait_sock',
  'skc_to_tcp_request_sock',
  'skc_to_udp6_sock',
  'skc_to_unix_sock',
  'skc_to_mptcp_sock',
);
const SYN_COOKIES = all(
  'tcp_check_syncookie',
  'tcp_gen_syncookie',
  'tcp_raw_gen_syncookie_ipv4',
  'tcp_raw_gen_syncookie_ipv6',
  'tcp_raw_check_syncookie_ipv4',
  'tcp_raw_check_syncookie_ipv6',
);
const PACKET_EDITS = all(
  'skb_store_bytes',
  'skb_change_tail',
  'skb_change_head',
  'csum_update',
  'csum_level',
  'l3_csum_replace',
  'l4_csum_replace',
  'set_hash_invalid',
  'redirect',
  'clone_redirect',
  'skb_get_tunnel_key',
  'skb_set_tunnel_key',
  'skb_get_tunnel_opt',
  'skb_set_tunnel_opt',
);

const BASE: Grants = [
  MAP_ACCESS,
  CORE,
  all('map_lookup_percpu_elem', 'get_smp_processor_id', 'get_numa_node_id', 'ktime_get_tai_ns'),
  all('ringbuf_output', 'ringbuf_reserve', 'ringbuf_submit', 'ringbuf_discard', 'ringbuf_query'),
  all('strncmp', 'strtol', 'strtoul'),
  only(since('6.10'), 'get_current_pid_tgid', 'get_ns_current_pid_tgid'),
  only(isPrivileged, 'spin_lock', 'spin_unlock', 'jiffies64', 'per_cpu_ptr', 'this_cpu_ptr', 'kptr_xchg'),
  only(isPrivileged, 'timer_init', 'timer_set_callback', 'timer_start', 'timer_cancel'),
  only(isPrivileged, 'for_each_map_elem', 'loop', 'user_ringbuf_drain'),
  only(isPrivileged, 'ringbuf_reserve_dynptr', 'ringbuf_submit_dynptr', 'ringbuf_discard_dynptr'),
  only(isPrivileged, 'dynptr_from_mem', 'dynptr_read', 'dynptr_write', 'dynptr_data'),
  only(isPrivileged, 'cgrp_storage_get', 'cgrp_storage_delete'),
  only((role) => role.privileged && since('6.4')(role), 'get_current_cgroup_id', 'get_current_ancestor_cgroup_id'),
  only(isPrivileged, 'get_current_task', 'get_current_task_btf', 'task_pt_regs'),
  only(isPrivileged, 'probe_read_user', 'probe_read_user_str', 'probe_read_kernel', 'probe_read_kernel_str'),
  only(isPrivileged, 'trace_printk', 'trace_vprintk', 'snprintf', 'snprintf_btf'),
];

const NETWORK: Grants = [SOCKET_CASTS, all('ktime_get_coarse_ns'), ...BASE];

const SOCKET_FILTER: Grants = [
  all('skb_load_bytes', 'skb_load_bytes_relative', 'get_socket_cookie', 'get_socket_uid', 'perf_event_output'),
  ...NETWORK,
];

const TRAFFIC_CONTROL: Grants = [
  INLINED_CPU_ID,
  PACKET_EDITS,
  SOCKET_LOOKUPS,
  SOCKET_STORAGE,
  SYN_COOKIES,
  all('skb_pull_data', 'skb_adjust_room', 'skb_change_proto', 'skb_change_type', 'skb_vlan_push', 'skb_vlan_pop'),
  all('csum_diff', 'get_hash_recalc', 'set_hash', 'skb_ecn_set_ce', 'skb_set_tstamp', 'skb_get_xfrm_state'),
  all('redirect_neigh', 'redirect_peer', 'get_route_realm', 'fib_lookup', 'check_mtu'),
  all('get_cgroup_classid', 'skb_cgroup_classid', 'skb_under_cgroup', 'skb_cgroup_id', 'skb_ancestor_cgroup_id'),
  all('sk_release', 'sk_fullsock', 'tcp_sock', 'get_listener_sock', 'sk_assign'),
  ...SOCKET_FILTER,
];

const TUNNEL: Grants = [
  INLINED_CPU_ID,
  all('skb_load_bytes', 'csum_diff', 'get_hash_recalc', 'get_route_realm', 'perf_event_output'),
  all('get_cgroup_classid', 'skb_under_cgroup'),
  ...NETWORK,
];

const IGNORES_RETVAL = attachedAs('cgroup_inet_ingress', 'cgroup_inet_egress', 'cgroup_sock_ops', ...ADDRESS_REPORTS);

const CGROUP: Grants = [all('get_local_storage'), only((role) => !IGNORES_RETVAL(role), 'get_retval', 'set_retval')];

/** Hooks that run within a task's system call. */
const CGROUP_CALL: Grants = [
  ...CGROUP,
  CURRENT_CLASS,
  CURRENT_IDS,
  all('get_current_comm', 'perf_event_output'),
  only(since('6.12'), 'current_task_under_cgroup'),
];

const TRACE: Grants = [
  INLINED_CPU_ID,
  TASK_STORAGE,
  varied(
    'sleeping',
    only((role) => role.sleepable, 'get_task_stack'),
  ),
  all('get_task_stack', 'get_stack', 'get_stackid', 'get_func_ip', 'get_branch_snapshot', 'find_vma'),
  CURRENT_IDS,
  all('get_ns_current_pid_tgid', 'get_current_comm', 'current_task_under_cgroup', 'send_signal', 'send_signal_thread'),
  all('perf_event_output', 'perf_event_read', 'perf_event_read_value'),
  all('probe_read', 'probe_read_str', 'probe_write_user', 'copy_from_user', 'copy_from_user_task'),
  ...BASE,
];

const PROBE: Grants = [all('get_attach_cookie'), ...TRACE];

/** Older kernels take the buffer that the stack is copied to for one that is read. */
const RAW_STACK = varied(
  'misdeclared',
  only((role) => !since('6.12')(role), 'get_stack'),
);
const RAW_TRACEPOINT: Grants = [RAW_STACK, only(since('6.10'), 'get_attach_cookie'), ...TRACE];

const isIterator = attachedAs('trace_iter');

const TYPED_TRACE: Grants = [
  RAW_STACK,
  SOCKET_CASTS,
  varied('traced', all('sk_storage_get', 'sk_storage_delete', 'xdp_get_buff_len')),
  varied('socket', all('get_socket_cookie')),
  all('skb_output', 'xdp_output', 'sock_from_file', 'd_path'),
  only(isIterator, 'seq_printf', 'seq_write', 'seq_printf_btf'),
  varied('socket', only(hookIs('bpf_iter_tcp', 'bpf_iter_unix'), ...SOCKET_OPTIONS)),
  only(hasTrampoline, 'get_func_arg', 'get_func_ret', 'get_func_arg_cnt', 'get_attach_cookie'),
  only(
    (role) => role.type === 'tracing' && role.attachType === 'trace_raw_tp' && since('6.10')(role),
    'get_attach_cookie',
  ),
  ...TRACE,
];

const isCgroupLsm = attachedAs('lsm_cgroup');

/** LSM hooks at which the socket is locked, or not yet shared. */
const ownsSocket = hookIs(
  ...['sock_graft', 'inet_csk_clone', 'inet_conn_established', 'socket_post_create', 'socket_socketpair'].map(
    (name) => `bpf_lsm_${name}`,
  ),
);

const isCongestionControl = hookIs('tcp_congestion_ops');

export const GRANTS: Record<ProgramType, Grants> = {
  unspec: [],
  ext: [],
  socket_filter: SOCKET_FILTER,
  sched_cls: TRAFFIC_CONTROL,
  sched_act: TRAFFIC_CONTROL,
  xdp: [
    INLINED_CPU_ID,
    SOCKET_LOOKUPS,
    SYN_COOKIES,
    all(
      'xdp_adjust_head',
      'xdp_adjust_meta',
      'xdp_adjust_tail',
      'xdp_get_buff_len',
      'xdp_load_bytes',
      'xdp_store_bytes',
    ),
    all('redirect', 'redirect_map', 'fib_lookup', 'check_mtu', 'csum_diff', 'sk_release', 'perf_event_output'),
    ...NETWORK,
  ],
  lwt_in: [all('skb_pull_data', 'lwt_push_encap'), ...TUNNEL],
  lwt_out: [all('skb_pull_data'), ...TUNNEL],
  lwt_xmit: [PACKET_EDITS, all('skb_pull_data', 'lwt_push_encap'), ...TUNNEL],
  lwt_seg6local: [all('lwt_seg6_store_bytes', 'lwt_seg6_action', 'lwt_seg6_adjust_srh'), ...TUNNEL],
  flow_dissector: [all('skb_load_bytes'), ...NETWORK],
  netfilter: BASE,
  sock_ops: [
    ...CGROUP,
    SOCKET_STORAGE,
    all(...SOCKET_OPTIONS, 'sock_ops_cb_flags_set', 'load_hdr_opt', 'store_hdr_opt', 'reserve_hdr_opt', 'tcp_sock'),
    all('sock_map_update', 'sock_hash_update', 'get_socket_cookie', 'get_netns_cookie', 'perf_event_output'),
    ...NETWORK,
  ],
  sk_skb: [
    SOCKET_LOOKUPS,
    all('skb_load_bytes', 'skb_store_bytes', 'skb_pull_data', 'skb_change_tail', 'skb_change_head', 'skb_adjust_room'),
    all(
      'sk_redirect_map',
      'sk_redirect_hash',
      'sk_release',
      'get_socket_cookie',
      'get_socket_uid',
      'perf_event_output',
    ),
    ...NETWORK,
  ],
  sk_msg: [
    SOCKET_STORAGE,
    CURRENT_CLASS,
    all('msg_apply_bytes', 'msg_cork_bytes', 'msg_pull_data', 'msg_push_data', 'msg_pop_data'),
    CURRENT_IDS,
    all('msg_redirect_map', 'msg_redirect_hash', 'get_netns_cookie', 'perf_event_output'),
    ...NETWORK,
  ],
  sk_reuseport: [
    varied('socket', all('get_socket_cookie')),
    all('sk_select_reuseport', 'skb_load_bytes', 'skb_load_bytes_relative', 'ktime_get_coarse_ns'),
    ...BASE,
  ],
  sk_lookup: [varied('lookup', all('sk_assign')), all('sk_release', 'perf_event_output'), ...NETWORK],
  cgroup_skb: [
    ...CGROUP,
    SOCKET_STORAGE,
    SOCKET_LOOKUPS,
    all('sk_release', 'sk_fullsock', 'tcp_sock', 'get_listener_sock', 'skb_ecn_set_ce'),
    all('skb_cgroup_id', 'skb_ancestor_cgroup_id', 'sk_cgroup_id', 'sk_ancestor_cgroup_id'),
    ...SOCKET_FILTER,
  ],
  cgroup_sock: [
    ...CGROUP_CALL,
    varied('context', all('sk_storage_get')),
    all('get_socket_cookie', 'get_netns_cookie', 'ktime_get_coarse_ns'),
    ...BASE,
  ],
  cgroup_sock_addr: [
    ...CGROUP_CALL,
    SOCKET_STORAGE,
    varied('packetless', SOCKET_LOOKUPS),
    all('sk_release', 'get_socket_cookie', 'get_netns_cookie'),
    only(attachedAs('cgroup_inet4_connect', 'cgroup_inet6_connect'), 'bind'),
    only((role) => !attachedAs('cgroup_unix_getpeername', 'cgroup_unix_getsockname')(role), ...SOCKET_OPTIONS),
    ...NETWORK,
  ],
  cgroup_sockopt: [
    ...CGROUP_CALL,
    SOCKET_STORAGE,
    all('get_netns_cookie', 'tcp_sock'),
    varied('socket', only(attachedAs('cgroup_setsockopt'), ...SOCKET_OPTIONS)),
    ...BASE,
  ],
  cgroup_device: [...CGROUP_CALL, ...BASE],
  cgroup_sysctl: [
    ...CGROUP_CALL,
    all(
      'sysctl_get_name',
      'sysctl_get_current_value',
      'sysctl_get_new_value',
      'sysctl_set_new_value',
      'ktime_get_coarse_ns',
    ),
    ...BASE,
  ],
  kprobe: [
    varied(
      'sleeping',
      only((role) => role.sleepable, 'get_stack'),
    ),
    varied(
      'multi',
      only(attachedAs('trace_kprobe_multi', 'trace_kprobe_session', 'trace_uprobe_multi'), 'get_func_ip'),
    ),
    all('override_return'),
    ...PROBE,
  ],
  tracepoint: PROBE,
  perf_event: [varied('sampled', all('get_stackid')), all('perf_prog_read_value', 'read_branch_records'), ...PROBE],
  raw_tracepoint: RAW_TRACEPOINT,
  raw_tracepoint_writable: RAW_TRACEPOINT,
  tracing: TYPED_TRACE,
  lsm: [
    only(isCgroupLsm, 'get_local_storage', 'get_retval', 'set_retval'),
    varied(
      'socket',
      only((role) => isCgroupLsm(role) && ownsSocket(role), ...SOCKET_OPTIONS),
    ),
    SOCKET_STORAGE,
    all('inode_storage_get', 'inode_storage_delete', 'bprm_opts_set', 'ima_inode_hash', 'ima_file_hash'),
    ...TYPED_TRACE,
  ],
  struct_ops: [
    only(isCongestionControl, 'tcp_send_ack', 'ktime_get_coarse_ns', ...SOCKET_STORAGE.helpers),
    varied(
      'socket',
      only((role) => isCongestionControl(role) && role.member !== 'release', ...SOCKET_OPTIONS),
    ),
    only(hookIs('sched_ext_ops'), ...TASK_STORAGE.helpers),
    ...BASE,
  ],
  syscall: [all('sys_bpf', 'sys_close', 'btf_find_by_name_kind', 'kallsyms_lookup_name'), ...TYPED_TRACE],
  lirc_mode2: [MAP_ACCESS, CORE, all('rc_keydown', 'rc_repeat', 'rc_pointer_rel', 'trace_printk')],
};
