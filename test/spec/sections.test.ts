// What section names stand for.
import { expect, test } from 'vitest';
import { sectionKindOf } from '../../src/spec/sections.js';
import { BPF_F_SLEEPABLE, BPF_F_XDP_HAS_FRAGS } from '../../src/uapi/flags.js';

test.each([
  ['xdp', 'xdp', 'xdp', undefined],
  ['xdp.frags/cpumap', 'xdp', 'xdp_cpumap', BPF_F_XDP_HAS_FRAGS],
  ['tcx/egress', 'sched_cls', 'tcx_egress', undefined],
  ['kprobe', 'kprobe', undefined, undefined],
  ['uprobe.multi.s//bin/sh:read*', 'kprobe', 'trace_uprobe_multi', BPF_F_SLEEPABLE],
  ['fexit.s/vfs_read', 'tracing', 'trace_fexit', BPF_F_SLEEPABLE],
  ['cgroup/sendmsg6', 'cgroup_sock_addr', 'cgroup_udp6_sendmsg', undefined],
  ['syscall', 'syscall', undefined, BPF_F_SLEEPABLE],
])('%s is a %s program', (section, ...expected) => {
  const { type, attachType, flags } = sectionKindOf(section);
  expect([type, attachType, flags]).toEqual(expected);
});

test.each(['xdp/filter', 'xdp_filter', 'kprobes', 'tp_btf.s/x', ''])('libbpf knows no section %j', (section) => {
  expect(sectionKindOf(section)).toBeUndefined();
});
