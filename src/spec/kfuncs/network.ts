// The kfuncs of the network stack.
import { ACQUIRES_OR_NULL, DEVICE_BOUND, MAY_RETURN_NULL, RELEASES, TRUSTED_ARGS, type KfuncGroup } from './entry.js';

export const NETWORK_KFUNCS: readonly KfuncGroup[] = [
  {
    families: ['tc', 'tc_action', 'sk_skb', 'socket_filter', 'cgroup', 'lwt', 'netfilter', 'tracing'],
    kfuncs: {
      bpf_dynptr_from_skb: ['6.4', TRUSTED_ARGS, "Makes a dynptr to a socket buffer's packet."],
    },
  },
  {
    families: ['xdp'],
    kfuncs: {
      bpf_dynptr_from_xdp: ['6.4', 0, 'Makes a dynptr to an XDP packet.'],
      bpf_xdp_metadata_rx_timestamp: ['6.3', TRUSTED_ARGS | DEVICE_BOUND, 'Reads when the device received the packet.'],
      bpf_xdp_metadata_rx_hash: ['6.3', TRUSTED_ARGS | DEVICE_BOUND, 'Reads the hash that the device computed.'],
      bpf_xdp_metadata_rx_vlan_tag: [
        '6.8',
        TRUSTED_ARGS | DEVICE_BOUND,
        'Reads the VLAN tag that the device stripped.',
      ],
    },
  },
  {
    families: ['cgroup'],
    kfuncs: {
      bpf_sock_addr_set_sun_path: ['6.7', 0, 'Changes the path of a Unix socket address.'],
    },
  },
  {
    families: ['tc'],
    kfuncs: {
      bpf_sk_assign_tcp_reqsk: ['6.9', TRUSTED_ARGS, 'Gives a packet a connection request made from a SYN cookie.'],
    },
  },
  {
    families: ['tracing'],
    onlyAttachType: 'trace_iter',
    kfuncs: {
      bpf_sock_destroy: ['6.5', TRUSTED_ARGS, 'Aborts a socket.'],
    },
  },
  {
    families: ['xdp'],
    option: 'CONFIG_XFRM',
    kfuncs: {
      bpf_xdp_get_xfrm_state: ['6.8', ACQUIRES_OR_NULL, 'Finds an IPsec state.'],
      bpf_xdp_xfrm_state_release: ['6.8', RELEASES, 'Gives up a reference to an IPsec state.'],
    },
  },
  {
    families: ['tc'],
    option: 'CONFIG_XFRM_INTERFACE',
    kfuncs: {
      bpf_skb_get_xfrm_info: ['6.2', 0, "Reads a packet's IPsec interface id and link."],
      bpf_skb_set_xfrm_info: ['6.2', 0, "Sets a packet's IPsec interface id and link."],
    },
  },
  {
    families: ['tc'],
    option: 'CONFIG_NET_FOU',
    kfuncs: {
      bpf_skb_get_fou_encap: ['6.4', 0, "Reads the ports of a packet's UDP tunnel."],
      bpf_skb_set_fou_encap: ['6.4', 0, "Sets the ports of a packet's UDP tunnel."],
    },
  },
  {
    families: ['xdp', 'tc'],
    option: 'CONFIG_NF_CONNTRACK',
    kfuncs: {
      bpf_xdp_ct_lookup: ['5.18', ACQUIRES_OR_NULL, 'Finds a tracked connection, from XDP.'],
      bpf_skb_ct_lookup: ['5.18', ACQUIRES_OR_NULL, 'Finds a tracked connection, from tc.'],
      bpf_xdp_ct_alloc: ['6.0', ACQUIRES_OR_NULL, 'Allocates a connection entry, from XDP.'],
      bpf_skb_ct_alloc: ['6.0', ACQUIRES_OR_NULL, 'Allocates a connection entry, from tc.'],
      bpf_ct_insert_entry: ['6.0', ACQUIRES_OR_NULL | RELEASES, 'Starts tracking an allocated entry.'],
      bpf_ct_release: ['5.18', RELEASES, 'Gives up a reference to a connection.'],
      bpf_ct_set_timeout: ['6.0', TRUSTED_ARGS, 'Sets the timeout of an allocated entry.'],
      bpf_ct_change_timeout: ['6.0', TRUSTED_ARGS, 'Changes the timeout of a tracked connection.'],
      bpf_ct_set_status: ['6.0', TRUSTED_ARGS, 'Sets the status of an allocated entry.'],
      bpf_ct_change_status: ['6.0', TRUSTED_ARGS, 'Changes the status of a tracked connection.'],
    },
  },
  {
    families: ['xdp', 'tc'],
    option: 'CONFIG_NF_NAT',
    kfuncs: {
      bpf_ct_set_nat_info: ['6.1', TRUSTED_ARGS, 'Sets the address translation of an allocated entry.'],
    },
  },
  {
    families: ['xdp'],
    option: 'CONFIG_NF_FLOW_TABLE',
    kfuncs: {
      bpf_xdp_flow_lookup: ['6.11', TRUSTED_ARGS | MAY_RETURN_NULL, 'Finds an offloaded flow.'],
    },
  },
  {
    families: ['struct_ops'],
    kfuncs: {
      tcp_reno_ssthresh: ['5.13', 0, "Reno's slow-start threshold after a loss."],
      tcp_reno_cong_avoid: ['5.13', 0, 'Grows the window as Reno does.'],
      tcp_reno_undo_cwnd: ['5.13', 0, "Reno's window after a false loss."],
      tcp_slow_start: ['5.13', 0, 'Grows the window during slow start.'],
      tcp_cong_avoid_ai: ['5.13', 0, 'Grows the window additively.'],
    },
  },
  {
    families: ['struct_ops'],
    option: 'CONFIG_TCP_CONG_CUBIC',
    kfuncs: {
      cubictcp_init: ['5.13', 0, "CUBIC's set-up for a connection."],
      cubictcp_recalc_ssthresh: ['5.13', 0, "CUBIC's slow-start threshold after a loss."],
      cubictcp_cong_avoid: ['5.13', 0, "CUBIC's growth of the window."],
      cubictcp_state: ['5.13', 0, "CUBIC's answer to a change of state."],
      cubictcp_cwnd_event: ['5.13', 0, "CUBIC's answer to a window event."],
      cubictcp_acked: ['5.13', 0, "CUBIC's answer to an acknowledgement."],
    },
  },
  {
    families: ['struct_ops'],
    option: 'CONFIG_TCP_CONG_DCTCP',
    kfuncs: {
      dctcp_init: ['5.13', 0, "DCTCP's set-up for a connection."],
      dctcp_update_alpha: ['5.13', 0, "DCTCP's estimate of congestion."],
      dctcp_cwnd_event: ['5.13', 0, "DCTCP's answer to a window event."],
      dctcp_ssthresh: ['5.13', 0, "DCTCP's slow-start threshold after a loss."],
      dctcp_cwnd_undo: ['5.13', 0, "DCTCP's window after a false loss."],
      dctcp_state: ['5.13', 0, "DCTCP's answer to a change of state."],
    },
  },
  {
    families: ['struct_ops'],
    option: 'CONFIG_TCP_CONG_BBR',
    kfuncs: {
      bbr_init: ['5.13', 0, "BBR's set-up for a connection."],
      bbr_main: ['5.13', 0, "BBR's choice of rate and window."],
      bbr_sndbuf_expand: ['5.13', 0, "BBR's factor for the send buffer."],
      bbr_undo_cwnd: ['5.13', 0, "BBR's window after a false loss."],
      bbr_cwnd_event: ['5.13', 0, "BBR's answer to a window event."],
      bbr_ssthresh: ['5.13', 0, "BBR's slow-start threshold after a loss."],
      bbr_min_tso_segs: ['5.13', 0, "BBR's least number of segments in a burst."],
      bbr_set_state: ['5.13', 0, "BBR's answer to a change of state."],
    },
  },
];
