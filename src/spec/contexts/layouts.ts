// The structs of the ABI that programs see as their context, or reach through it.

export interface Field {
  readonly offset: number;
  /** Of one element. */
  readonly size: number;
  /** 1 unless it is an array. */
  readonly count: number;
}

export interface Layout<Name extends string = string> {
  /** The struct's name in C. */
  readonly name: string;
  readonly size: number;
  readonly fields: Readonly<Record<Name, Field>>;
}

/** An integer or pointer of so many bytes, or an array: its element's size and its length. */
type Shape = number | readonly [size: number, count: number];

const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

function layout<Name extends string>(name: string, shapes: Record<Name, Shape>): Layout<Name>;
function layout(name: string, shapes: Record<string, Shape>): Layout {
  const fields: Record<string, Field> = {};
  let end = 0;
  let alignment = 1;
  for (const [field, shape] of Object.entries(shapes)) {
    const [size, count] = typeof shape === 'number' ? [shape, 1] : shape;
    const offset = roundUp(end, size);
    fields[field] = { offset, size, count };
    end = offset + size * count;
    alignment = Math.max(alignment, size);
  }
  return { name, size: roundUp(end, alignment), fields };
}

/** A run of 32-bit fields. */
function words<Name extends string>(...names: Name[]): Record<Name, Shape>;
function words(...names: string[]): Record<string, Shape> {
  return Object.fromEntries(names.map((name) => [name, 4]));
}

const IPV6: Shape = [4, 4];

const ENDPOINTS = {
  ...words('family', 'remote_ip4', 'local_ip4'),
  remote_ip6: IPV6,
  local_ip6: IPV6,
  ...words('remote_port', 'local_port'),
};

const TCP_COUNTERS = words(
  'rtt_min',
  'snd_ssthresh',
  'rcv_nxt',
  'snd_nxt',
  'snd_una',
  'mss_cache',
  'ecn_flags',
  'rate_delivered',
  'rate_interval_us',
  'packets_out',
  'retrans_out',
  'total_retrans',
  'segs_in',
  'data_segs_in',
  'segs_out',
  'data_segs_out',
  'lost_out',
  'sacked_out',
);

export const SK_BUFF = layout('__sk_buff', {
  ...words('len', 'pkt_type', 'mark', 'queue_mapping', 'protocol', 'vlan_present', 'vlan_tci', 'vlan_proto'),
  ...words('priority', 'ingress_ifindex', 'ifindex', 'tc_index'),
  cb: [4, 5],
  ...words('hash', 'tc_classid', 'data', 'data_end', 'napi_id'),
  ...ENDPOINTS,
  data_meta: 4,
  flow_keys: 8,
  tstamp: 8,
  ...words('wire_len', 'gso_segs'),
  sk: 8,
  gso_size: 4,
  tstamp_type: 1,
  hwtstamp: 8,
});

export const XDP_MD = layout(
  'xdp_md',
  words('data', 'data_end', 'data_meta', 'ingress_ifindex', 'rx_queue_index', 'egress_ifindex'),
);

export const SOCK = layout('bpf_sock', {
  ...words('bound_dev_if', 'family', 'type', 'protocol', 'mark', 'priority', 'src_ip4'),
  src_ip6: IPV6,
  src_port: 4,
  dst_port: 2,
  dst_ip4: 4,
  dst_ip6: IPV6,
  ...words('state', 'rx_queue_mapping'),
});

export const TCP_SOCK = layout('bpf_tcp_sock', {
  ...words('snd_cwnd', 'srtt_us'),
  ...TCP_COUNTERS,
  bytes_received: 8,
  bytes_acked: 8,
  ...words('dsack_dups', 'delivered', 'delivered_ce', 'icsk_retransmits'),
});

export const XDP_SOCK = layout('bpf_xdp_sock', words('queue_id'));

export const SOCK_ADDR = layout('bpf_sock_addr', {
  ...words('user_family', 'user_ip4'),
  user_ip6: IPV6,
  ...words('user_port', 'family', 'type', 'protocol', 'msg_src_ip4'),
  msg_src_ip6: IPV6,
  sk: 8,
});

export const SOCK_OPS = layout('bpf_sock_ops', {
  op: 4,
  /** The first is also `reply`. */
  args: [4, 4],
  ...ENDPOINTS,
  ...words('is_fullsock', 'snd_cwnd', 'srtt_us', 'bpf_sock_ops_cb_flags', 'state'),
  ...TCP_COUNTERS,
  sk_txhash: 4,
  bytes_received: 8,
  bytes_acked: 8,
  sk: 8,
  skb_data: 8,
  skb_data_end: 8,
  ...words('skb_len', 'skb_tcp_flags'),
  skb_hwtstamp: 8,
});

export const SK_MSG = layout('sk_msg_md', { data: 8, data_end: 8, ...ENDPOINTS, size: 4, sk: 8 });

export const SK_REUSEPORT = layout('sk_reuseport_md', {
  data: 8,
  data_end: 8,
  ...words('len', 'eth_protocol', 'ip_protocol', 'bind_inany', 'hash'),
  sk: 8,
  migrating_sk: 8,
});

export const SK_LOOKUP = layout('bpf_sk_lookup', {
  /** A test run gives the chosen socket's cookie here. */
  sk: 8,
  ...words('family', 'protocol', 'remote_ip4'),
  remote_ip6: IPV6,
  remote_port: 2,
  local_ip4: 4,
  local_ip6: IPV6,
  ...words('local_port', 'ingress_ifindex'),
});

export const FLOW_KEYS = layout('bpf_flow_keys', {
  nhoff: 2,
  thoff: 2,
  addr_proto: 2,
  is_frag: 1,
  is_first_frag: 1,
  is_encap: 1,
  ip_proto: 1,
  n_proto: 2,
  sport: 2,
  dport: 2,
  /** For IPv4, the first two words are the source and the destination. */
  ipv6_src: IPV6,
  ipv6_dst: IPV6,
  ...words('flags', 'flow_label'),
});

export const CGROUP_DEVICE = layout('bpf_cgroup_dev_ctx', words('access_type', 'major', 'minor'));

export const SYSCTL = layout('bpf_sysctl', words('write', 'file_pos'));

/** A pulse or a space from an infrared receiver. */
export const LIRC_SAMPLE = layout('lirc_sample', words('sample'));

export const SOCKOPT = layout('bpf_sockopt', {
  sk: 8,
  optval: 8,
  optval_end: 8,
  ...words('level', 'optname', 'optlen', 'retval'),
});

const REGISTERS = {
  r15: 8,
  r14: 8,
  r13: 8,
  r12: 8,
  bp: 8,
  bx: 8,
  r11: 8,
  r10: 8,
  r9: 8,
  r8: 8,
  ax: 8,
  cx: 8,
  dx: 8,
  si: 8,
  di: 8,
  orig_ax: 8,
  ip: 8,
  cs: 8,
  flags: 8,
  sp: 8,
  ss: 8,
};

/** Those of x86-64. */
export const PT_REGS = layout('pt_regs', REGISTERS);

export const PERF_EVENT_DATA = layout('bpf_perf_event_data', { ...REGISTERS, sample_period: 8, addr: 8 });

export const RAW_TRACEPOINT_ARGS = layout('bpf_raw_tracepoint_args', { args: [8, 12] });

export const NETFILTER = layout('bpf_nf_ctx', { state: 8, skb: 8 });
