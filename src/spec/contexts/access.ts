// What each program type may read and write in its context, and in the sockets that it is shown.
import type { ProgramType } from '../../uapi/program-types.js';
import { attachedAs, isPrivileged, since } from '../program-role.js';
import {
  CGROUP_DEVICE,
  NETFILTER,
  PERF_EVENT_DATA,
  PT_REGS,
  RAW_TRACEPOINT_ARGS,
  SK_BUFF,
  SK_LOOKUP,
  SK_MSG,
  SK_REUSEPORT,
  SOCK,
  SOCK_ADDR,
  SOCK_OPS,
  SOCKOPT,
  SYSCTL,
  TCP_SOCK,
  XDP_MD,
  XDP_SOCK,
} from './layouts.js';
import { ANY_SIZE, everyField, fieldsOf, NARROW, span, type AccessRule, type AccessRules } from './rules.js';

const skb = fieldsOf(SK_BUFF);

const SKB_COMMON = [
  ...skb(['len', 'pkt_type', 'queue_mapping', 'protocol', 'vlan_present', 'vlan_tci', 'vlan_proto'], { read: NARROW }),
  ...skb(['priority', 'ingress_ifindex', 'ifindex', 'tc_index', 'hash', 'napi_id', 'gso_segs', 'gso_size'], {
    read: NARROW,
  }),
  ...skb(['cb'], { read: ANY_SIZE }),
  ...skb(['sk'], { read: [8], yields: 'sock-common-or-null' }),
];
const SKB_MARK = skb(['mark'], { read: NARROW });
const SKB_SCRATCH = skb(['cb'], { write: ANY_SIZE });
const SKB_MARKING = [...SKB_MARK, ...SKB_SCRATCH, ...skb(['mark', 'priority'], { write: [4] })];
const SKB_PACKET = [
  ...skb(['data'], { read: [4], yields: 'packet' }),
  ...skb(['data_end'], { read: [4], yields: 'packet-end' }),
];
const SKB_ENDPOINTS = [
  ...skb(['family', 'remote_port', 'local_port'], { read: NARROW }),
  ...skb(['remote_ip4', 'local_ip4', 'remote_ip6', 'local_ip6'], { read: [4] }),
];
const SKB_TIMES = skb(['tstamp', 'hwtstamp'], { read: [8] });

const TUNNEL = [...SKB_COMMON, ...SKB_MARKING, ...SKB_PACKET];

const TRAFFIC_CONTROL = [
  ...TUNNEL,
  ...SKB_TIMES,
  ...skb(['data_meta'], { read: [4], yields: 'packet-meta' }),
  ...skb(['tc_classid', 'wire_len'], { read: NARROW }),
  ...skb(['tc_classid', 'tc_index', 'queue_mapping'], { write: [4] }),
  ...skb(['tstamp'], { write: [8] }),
  ...skb(['tstamp_type'], { read: [1] }),
];

const sock = fieldsOf(SOCK);

/** What every socket has, even a request or one in time-wait. */
const SOCK_PEER = [
  ...sock(['family', 'state', 'rx_queue_mapping'], { read: NARROW, fromStart: true }),
  ...sock(['dst_ip4', 'dst_ip6'], { read: NARROW }),
  // The port was once declared as 32 bits.
  ...sock(['dst_port'], { read: NARROW, overhangs: true }),
];
const SOCK_KIND = sock(['type', 'protocol'], { read: NARROW, fromStart: true });
const sourcePort = (rule: Partial<AccessRule> = {}): AccessRule[] =>
  sock(['src_port'], { read: NARROW, fromStart: true, ...rule });

const SOCK_COMMON = [
  ...SOCK_PEER,
  ...sourcePort(),
  ...sock(['src_ip4', 'src_ip6'], { read: NARROW }),
  ...sock(['bound_dev_if'], { read: [4] }),
];

export const SOCKET_ACCESS = {
  sock_common: SOCK_COMMON,
  socket: [...SOCK_COMMON, ...SOCK_KIND, ...sock(['mark', 'priority'], { read: [4] })],
  tcp_sock: everyField(TCP_SOCK),
  xdp_sock: everyField(XDP_SOCK),
} satisfies Record<string, AccessRules>;

const xdp = fieldsOf(XDP_MD);
const address = fieldsOf(SOCK_ADDR);
const ops = fieldsOf(SOCK_OPS);
const message = fieldsOf(SK_MSG);
const reuseport = fieldsOf(SK_REUSEPORT);
const lookup = fieldsOf(SK_LOOKUP);
const sockopt = fieldsOf(SOCKOPT);

const IPV4_ADDRESS = { read: NARROW, write: [4] };
const IPV6_ADDRESS = { read: ANY_SIZE, write: [4, 8] };

const addressHook = (family: 4 | 6): AccessRule['when'] =>
  attachedAs(
    `cgroup_inet${family}_bind`,
    `cgroup_inet${family}_connect`,
    `cgroup_inet${family}_getpeername`,
    `cgroup_inet${family}_getsockname`,
    `cgroup_udp${family}_sendmsg`,
    `cgroup_udp${family}_recvmsg`,
  );

const TRACEPOINT_RECORD_LIMIT = 8192;
const SYSCALL_CONTEXT_LIMIT = 0xffff;

/** The contexts of the types that are absent here are the arguments of a kernel function. */
export const CONTEXT_ACCESS: Partial<Record<ProgramType, AccessRules>> = {
  socket_filter: [...SKB_COMMON, ...SKB_MARK, ...SKB_SCRATCH],
  sched_cls: TRAFFIC_CONTROL,
  sched_act: TRAFFIC_CONTROL,
  lwt_in: TUNNEL,
  lwt_out: TUNNEL,
  lwt_xmit: TUNNEL,
  lwt_seg6local: TUNNEL,
  cgroup_skb: [
    ...SKB_COMMON,
    ...SKB_MARKING,
    ...SKB_ENDPOINTS,
    ...SKB_TIMES,
    ...SKB_PACKET.map((rule) => ({ ...rule, when: isPrivileged })),
    ...skb(['tstamp'], { write: [8], when: isPrivileged }),
  ],
  sk_skb: [...SKB_COMMON, ...SKB_ENDPOINTS, ...SKB_PACKET, ...skb(['tc_index', 'priority'], { write: [4] })],
  flow_dissector: [...SKB_PACKET, ...skb(['flow_keys'], { read: [8], yields: 'flow-keys' })],
  xdp: [
    ...xdp(['data'], { read: [4], yields: 'packet' }),
    ...xdp(['data_end'], { read: [4], yields: 'packet-end' }),
    ...xdp(['data_meta'], { read: [4], yields: 'packet-meta' }),
    ...xdp(['ingress_ifindex', 'rx_queue_index'], { read: [4] }),
    ...xdp(['egress_ifindex'], { read: [4], when: attachedAs('xdp_devmap') }),
  ],
  cgroup_sock: [
    ...SOCK_PEER,
    ...SOCK_KIND,
    ...sock(['bound_dev_if', 'mark', 'priority'], {
      read: [4],
      write: [4],
      when: attachedAs('cgroup_inet_sock_create', 'cgroup_inet_sock_release'),
    }),
    ...sock(['src_ip4'], { read: NARROW, when: attachedAs('cgroup_inet4_post_bind') }),
    ...sock(['src_ip6'], { read: NARROW, when: attachedAs('cgroup_inet6_post_bind') }),
    ...sourcePort({ when: attachedAs('cgroup_inet4_post_bind', 'cgroup_inet6_post_bind') }),
  ],
  cgroup_sock_addr: [
    ...address(['user_family', 'family', 'type', 'protocol'], { read: [4] }),
    ...address(['user_port'], IPV4_ADDRESS),
    ...address(['user_ip4'], { ...IPV4_ADDRESS, when: addressHook(4) }),
    ...address(['user_ip6'], { ...IPV6_ADDRESS, when: addressHook(6) }),
    ...address(['msg_src_ip4'], { ...IPV4_ADDRESS, when: attachedAs('cgroup_udp4_sendmsg') }),
    ...address(['msg_src_ip6'], { ...IPV6_ADDRESS, when: attachedAs('cgroup_udp6_sendmsg') }),
    ...address(['sk'], { read: [8], yields: 'socket' }),
  ],
  sock_ops: [
    ...ops(['sk'], { read: [8], yields: 'socket-or-null' }),
    ...ops(['skb_data'], { read: [8], yields: 'packet' }),
    ...ops(['skb_data_end'], { read: [8], yields: 'packet-end' }),
    ...ops(['skb_tcp_flags'], { read: NARROW, fromStart: true }),
    ...ops(['args', 'sk_txhash'], { write: [4], fromStart: true }),
    ...everyField(SOCK_OPS).map((rule) =>
      rule.start === SOCK_OPS.fields.skb_hwtstamp.offset ? { ...rule, when: since('6.2') } : rule,
    ),
  ],
  sk_msg: [
    ...message(['data'], { read: [8], yields: 'packet' }),
    ...message(['data_end'], { read: [8], yields: 'packet-end' }),
    ...message(['sk'], { read: [8], yields: 'socket' }),
    ...everyField(SK_MSG),
  ],
  sk_reuseport: [
    ...reuseport(['data'], { read: [8], yields: 'packet' }),
    ...reuseport(['data_end'], { read: [8], yields: 'packet-end' }),
    ...reuseport(['sk'], { read: [8], yields: 'socket' }),
    ...reuseport(['migrating_sk'], { read: [8], yields: 'sock-common-or-null' }),
    ...reuseport(['len', 'ip_protocol', 'bind_inany'], { read: NARROW }),
    ...reuseport(['eth_protocol'], { read: [2, 4] }),
    ...reuseport(['hash'], { read: [4] }),
  ],
  sk_lookup: [
    ...lookup(['sk'], { read: [8], yields: 'socket-or-null' }),
    // The padding after the remote port reads as zero.
    span(SK_LOOKUP.fields.family.offset, SK_LOOKUP.fields.ingress_ifindex.offset + 4, { read: NARROW }),
  ],
  cgroup_sockopt: [
    ...sockopt(['sk'], { read: [8], yields: 'socket' }),
    ...sockopt(['optval'], { read: [8], yields: 'packet' }),
    ...sockopt(['optval_end'], { read: [8], yields: 'packet-end' }),
    ...sockopt(['level', 'optname'], { read: [4] }),
    ...sockopt(['level', 'optname'], { write: [4], when: attachedAs('cgroup_setsockopt') }),
    ...sockopt(['optlen'], { read: [4], write: [4] }),
    ...sockopt(['retval'], { read: [4], write: [4], when: attachedAs('cgroup_getsockopt') }),
  ],
  cgroup_device: [...fieldsOf(CGROUP_DEVICE)(['access_type'], { read: NARROW }), ...everyField(CGROUP_DEVICE)],
  cgroup_sysctl: [span(0, SYSCTL.size, { read: NARROW }), ...fieldsOf(SYSCTL)(['file_pos'], { write: [4] })],
  netfilter: [
    ...fieldsOf(NETFILTER)(['state'], { read: [8], yields: { struct: 'nf_hook_state' } }),
    ...fieldsOf(NETFILTER)(['skb'], { read: [8], yields: { struct: 'sk_buff' } }),
  ],
  kprobe: [span(0, PT_REGS.size, { read: ANY_SIZE })],
  // The record's common header is hidden. Linux's test for that is unsigned, and so lets negative offsets through.
  tracepoint: [span(8, TRACEPOINT_RECORD_LIMIT, { read: ANY_SIZE }), span(-Infinity, 0, { read: ANY_SIZE })],
  perf_event: [
    ...fieldsOf(PERF_EVENT_DATA)(['sample_period', 'addr'], { read: ANY_SIZE }),
    ...everyField(PERF_EVENT_DATA),
  ],
  raw_tracepoint: [span(0, RAW_TRACEPOINT_ARGS.size, { read: ANY_SIZE })],
  raw_tracepoint_writable: [
    span(0, 8, { read: [8], yields: 'tracepoint-buffer' }),
    span(1, RAW_TRACEPOINT_ARGS.size, { read: ANY_SIZE }),
  ],
  syscall: [span(0, SYSCALL_CONTEXT_LIMIT, { read: ANY_SIZE, write: ANY_SIZE, overhangs: true })],
  lirc_mode2: [span(0, 4, { read: [4] })],
};
