// The kinds of object that iterator programs walk, and what each kind's context points at.

export type IteratorArgument =
  | { readonly kind: 'object'; readonly struct: string; readonly trusted: boolean }
  | { readonly kind: 'buffer'; readonly readOnly: boolean };

export const ITERATOR_PREFIX = 'bpf_iter_';

const object = (struct: string): IteratorArgument => ({ kind: 'object', struct, trusted: false });
const trusted = (struct: string): IteratorArgument => ({ kind: 'object', struct, trusted: true });
const KEY: IteratorArgument = { kind: 'buffer', readOnly: true };
const VALUE: IteratorArgument = { kind: 'buffer', readOnly: false };

/** By target, the pointers that are NULL on the closing call, keyed by their offset in the context. */
export const ITERATOR_TARGETS: ReadonlyMap<string, Partial<Record<number, IteratorArgument>>> = new Map(
  Object.entries({
    bpf_link: { 8: object('bpf_link') },
    bpf_map: { 8: trusted('bpf_map') },
    bpf_map_elem: { 16: KEY, 24: VALUE },
    bpf_prog: { 8: object('bpf_prog') },
    bpf_sk_storage_map: { 16: object('sock'), 24: VALUE },
    cgroup: { 8: trusted('cgroup') },
    ipv6_route: { 8: object('fib6_info') },
    ksym: { 8: object('kallsym_iter') },
    netlink: { 8: object('netlink_sock') },
    sockmap: { 16: KEY, 24: object('sock') },
    task: { 8: trusted('task_struct') },
    task_file: { 8: object('task_struct'), 24: object('file') },
    task_vma: { 8: object('task_struct'), 16: object('vm_area_struct') },
    tcp: { 8: trusted('sock_common') },
    udp: { 8: trusted('udp_sock') },
    unix: { 8: object('unix_sock') },
  }),
);
