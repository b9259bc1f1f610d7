// What the verifier knows about particular kernel structs, beyond their layout.
import type { MapType } from '../uapi/map-types.js';
import type { ProgramType } from '../uapi/program-types.js';

/** How far a pointer can be trusted when it is read from a struct that is itself trusted. */
export type FieldTrust = 'trusted' | 'trusted-or-null' | 'rcu' | 'rcu-or-null';

export const FIELD_TRUST: ReadonlyMap<string, FieldTrust> = new Map([
  ['bpf_iter__task.meta', 'trusted'],
  ['bpf_iter__task.task', 'trusted'],
  ['bpf_iter_meta.seq', 'trusted'],
  ['file.f_inode', 'trusted'],
  ['linux_binprm.file', 'trusted'],
  ['scx_cpu_release_args.task', 'trusted'],
  ['scx_init_task_args.cgroup', 'trusted'],
  ['dentry.d_inode', 'trusted-or-null'],
  ['socket.sk', 'trusted-or-null'],
  ['cgroup.kn', 'rcu'],
  ['css_set.dfl_cgrp', 'rcu'],
  ['task_struct.cgroups', 'rcu'],
  ['task_struct.cpus_ptr', 'rcu'],
  ['task_struct.group_leader', 'rcu'],
  ['task_struct.real_parent', 'rcu'],
  ['mm_struct.exe_file', 'rcu-or-null'],
  ['request_sock.sk', 'rcu-or-null'],
  ['sk_buff.sk', 'rcu-or-null'],
]);

/** Freed only after a grace period, so a kptr to one can be followed within an RCU section. */
export const RCU_FREED_STRUCTS: ReadonlySet<string> = new Set([
  'bpf_cpumask',
  'bpf_crypto_ctx',
  'cgroup',
  'prog_test_ref_kfunc',
  'task_struct',
]);

/** The struct behind a pointer to a map. */
export const MAP_STRUCTS: Readonly<Record<MapType, string>> = {
  unspec: 'bpf_map',
  hash: 'bpf_htab',
  percpu_hash: 'bpf_htab',
  lru_hash: 'bpf_htab',
  lru_percpu_hash: 'bpf_htab',
  hash_of_maps: 'bpf_htab',
  array: 'bpf_array',
  percpu_array: 'bpf_array',
  prog_array: 'bpf_array',
  perf_event_array: 'bpf_array',
  cgroup_array: 'bpf_array',
  array_of_maps: 'bpf_array',
  stack_trace: 'bpf_stack_map',
  lpm_trie: 'lpm_trie',
  devmap: 'bpf_dtab',
  devmap_hash: 'bpf_dtab',
  sockmap: 'bpf_stab',
  sockhash: 'bpf_shtab',
  cpumap: 'bpf_cpu_map',
  xskmap: 'xsk_map',
  cgroup_storage: 'bpf_cgroup_storage_map',
  percpu_cgroup_storage: 'bpf_cgroup_storage_map',
  reuseport_sockarray: 'reuseport_array',
  queue: 'bpf_queue_stack',
  stack: 'bpf_queue_stack',
  sk_storage: 'bpf_local_storage_map',
  inode_storage: 'bpf_local_storage_map',
  task_storage: 'bpf_local_storage_map',
  cgrp_storage: 'bpf_local_storage_map',
  struct_ops: 'bpf_struct_ops_map',
  ringbuf: 'bpf_ringbuf_map',
  user_ringbuf: 'bpf_ringbuf_map',
  bloom_filter: 'bpf_bloom_filter',
  arena: 'bpf_arena',
};

export interface ContextStructs {
  /** What a program declares its context as. */
  readonly declared: string;
  /** What the kernel passes in truth; absent where that is no struct. */
  readonly actual?: string;
}

const SOCKET_BUFFER = { declared: '__sk_buff', actual: 'sk_buff' };
const RAW_ARGUMENTS = { declared: 'bpf_raw_tracepoint_args' };

/** Program types whose context is no struct are absent. */
export const CONTEXT_STRUCTS: Readonly<Partial<Record<ProgramType, ContextStructs>>> = {
  socket_filter: SOCKET_BUFFER,
  sched_cls: SOCKET_BUFFER,
  sched_act: SOCKET_BUFFER,
  cgroup_skb: SOCKET_BUFFER,
  lwt_in: SOCKET_BUFFER,
  lwt_out: SOCKET_BUFFER,
  lwt_xmit: SOCKET_BUFFER,
  lwt_seg6local: SOCKET_BUFFER,
  sk_skb: SOCKET_BUFFER,
  flow_dissector: { declared: '__sk_buff', actual: 'bpf_flow_dissector' },
  xdp: { declared: 'xdp_md', actual: 'xdp_buff' },
  cgroup_sock: { declared: 'bpf_sock', actual: 'sock' },
  cgroup_sock_addr: { declared: 'bpf_sock_addr', actual: 'bpf_sock_addr_kern' },
  cgroup_device: { declared: 'bpf_cgroup_dev_ctx', actual: 'bpf_cgroup_dev_ctx' },
  cgroup_sysctl: { declared: 'bpf_sysctl', actual: 'bpf_sysctl_kern' },
  cgroup_sockopt: { declared: 'bpf_sockopt', actual: 'bpf_sockopt_kern' },
  sock_ops: { declared: 'bpf_sock_ops', actual: 'bpf_sock_ops_kern' },
  sk_msg: { declared: 'sk_msg_md', actual: 'sk_msg' },
  sk_reuseport: { declared: 'sk_reuseport_md', actual: 'sk_reuseport_kern' },
  sk_lookup: { declared: 'bpf_sk_lookup', actual: 'bpf_sk_lookup_kern' },
  netfilter: { declared: 'bpf_nf_ctx', actual: 'bpf_nf_ctx' },
  kprobe: { declared: 'pt_regs', actual: 'pt_regs' },
  perf_event: { declared: 'bpf_perf_event_data', actual: 'bpf_perf_event_data_kern' },
  raw_tracepoint: RAW_ARGUMENTS,
  raw_tracepoint_writable: RAW_ARGUMENTS,
};

/** Whether `declared` is the programs' view of the kernel's `actual`, which may then stand for it. */
export const isViewOf = (declared: string, actual: string): boolean =>
  (declared === '__sk_buff' && actual === 'sk_buff') || (declared === 'xdp_md' && actual === 'xdp_buff');

/** The first member of the structs that programs pass as that member, for when the kernel's types are not at hand. */
const FIRST_MEMBERS: ReadonlyMap<string, string> = new Map([
  ['bpf_cpumask', 'cpumask'],
  ['inet_connection_sock', 'inet_sock'],
  ['inet_request_sock', 'request_sock'],
  ['inet_sock', 'sock'],
  ['inet_timewait_sock', 'sock_common'],
  ['mptcp_sock', 'inet_connection_sock'],
  ['request_sock', 'sock_common'],
  ['sock', 'sock_common'],
  ['tcp6_sock', 'tcp_sock'],
  ['tcp_request_sock', 'inet_request_sock'],
  ['tcp_sock', 'inet_connection_sock'],
  ['tcp_timewait_sock', 'inet_timewait_sock'],
  ['udp6_sock', 'udp_sock'],
  ['udp_sock', 'inet_sock'],
  ['unix_sock', 'sock'],
]);

export function startsWithStruct(outer: string, inner: string): boolean {
  const first = FIRST_MEMBERS.get(outer);
  return (outer === inner && outer !== '') || (first !== undefined && startsWithStruct(first, inner));
}
