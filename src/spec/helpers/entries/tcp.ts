// Helpers for TCP's header options, SYN cookies and congestion control.
import type { HelperEntries } from '../entry.js';
import { ANY, CTX, IN, IN_OUT, SIZE, SIZE_OR_ZERO, SOCKET, struct, type Argument } from '../kinds.js';

const IPV4_HEADER: Argument = { ...IN, bytes: 20 };
const IPV6_HEADER: Argument = { ...IN, bytes: 40 };
const TCP_HEADER: Argument = { ...IN, bytes: 20 };

export const TCP_HELPERS = {
  sock_ops_cb_flags_set: {
    since: '4.16',
    c: 'long @(struct bpf_sock_ops *bpf_sock, int argval)',
    purpose: 'Chooses which TCP events run the program.',
    errors: 'EINVAL with no full socket; else the bits that are unknown.',
    args: [CTX, ANY],
  },
  load_hdr_opt: {
    since: '5.10',
    c: 'long @(struct bpf_sock_ops *skops, void *searchby_res, u32 len, u64 flags)',
    purpose: 'Finds and copies a TCP header option.',
    errors: 'ENOMSG if absent, ENOSPC if it does not fit, EPERM at the wrong event.',
    args: [CTX, IN_OUT, SIZE, ANY],
    option: 'CONFIG_INET',
  },
  store_hdr_opt: {
    since: '5.10',
    c: 'long @(struct bpf_sock_ops *skops, const void *from, u32 len, u64 flags)',
    purpose: 'Writes a TCP header option.',
    errors: 'EEXIST if present, ENOSPC without room, EPERM at the wrong event.',
    args: [CTX, IN, SIZE, ANY],
    changesPacket: true,
    option: 'CONFIG_INET',
  },
  reserve_hdr_opt: {
    since: '5.10',
    c: 'long @(struct bpf_sock_ops *skops, u32 len, u64 flags)',
    purpose: 'Reserves room for TCP header options.',
    errors: 'ENOSPC without room, EPERM at the wrong event.',
    args: [CTX, ANY, ANY],
    option: 'CONFIG_INET',
  },
  tcp_send_ack: {
    since: '5.6',
    c: 'long @(void *tp, u32 rcv_nxt)',
    purpose: 'Sends an acknowledgement.',
    args: [struct('tcp_sock'), ANY],
  },
  tcp_gen_syncookie: {
    since: '5.4',
    c: 's64 @(void *sk, void *iph, u32 iph_len, struct tcphdr *th, u32 th_len)',
    purpose: "Makes a listener's SYN cookie for a SYN.",
    errors: 'EINVAL for bad headers, ENOENT if no cookie is due.',
    args: [SOCKET, IN, SIZE, IN, SIZE],
    gplOnly: true,
    takesPacket: true,
    option: 'CONFIG_INET',
  },
  tcp_check_syncookie: {
    since: '5.2',
    c: 'long @(void *sk, void *iph, u32 iph_len, struct tcphdr *th, u32 th_len)',
    purpose: 'Checks the SYN cookie in an ACK against a listener.',
    errors: 'EINVAL for bad headers, ENOENT for a wrong cookie.',
    args: [SOCKET, IN, SIZE, IN, SIZE],
    gplOnly: true,
    takesPacket: true,
    option: 'CONFIG_INET',
  },
  tcp_raw_gen_syncookie_ipv4: {
    since: '6.0',
    c: 's64 @(struct iphdr *iph, struct tcphdr *th, u32 th_len)',
    purpose: 'Makes a SYN cookie for IPv4, with no listener.',
    errors: 'EINVAL for a wrong header length.',
    args: [IPV4_HEADER, IN, SIZE_OR_ZERO],
    gplOnly: true,
    takesPacket: true,
    option: 'CONFIG_SYN_COOKIES',
  },
  tcp_raw_gen_syncookie_ipv6: {
    since: '6.0',
    c: 's64 @(struct ipv6hdr *iph, struct tcphdr *th, u32 th_len)',
    purpose: 'Makes a SYN cookie for IPv6, with no listener.',
    errors: 'EINVAL for a wrong header length.',
    args: [IPV6_HEADER, IN, SIZE_OR_ZERO],
    gplOnly: true,
    takesPacket: true,
    option: 'CONFIG_SYN_COOKIES',
  },
  tcp_raw_check_syncookie_ipv4: {
    since: '6.0',
    c: 'long @(struct iphdr *iph, struct tcphdr *th)',
    purpose: 'Checks a SYN cookie for IPv4, with no listener.',
    errors: 'EACCES for a wrong cookie.',
    args: [IPV4_HEADER, TCP_HEADER],
    gplOnly: true,
    takesPacket: true,
    option: 'CONFIG_SYN_COOKIES',
  },
  tcp_raw_check_syncookie_ipv6: {
    since: '6.0',
    c: 'long @(struct ipv6hdr *iph, struct tcphdr *th)',
    purpose: 'Checks a SYN cookie for IPv6, with no listener.',
    errors: 'EACCES for a wrong cookie.',
    args: [IPV6_HEADER, TCP_HEADER],
    gplOnly: true,
    takesPacket: true,
    option: 'CONFIG_SYN_COOKIES',
  },
} satisfies HelperEntries;
