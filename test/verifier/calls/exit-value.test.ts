import { describe } from 'vitest';
import { ON_6_1 } from '../snippets.js';
import { accepts, rejects } from '../support.js';

describe.each([
  ['cgroup_skb', 'cgroup_inet_ingress', 0, 1],
  ['cgroup_skb', 'cgroup_inet_egress', 0, 3],
  ['cgroup_sock_addr', 'cgroup_inet4_bind', 0, 3],
  ['cgroup_sock_addr', 'cgroup_inet4_connect', 0, 1],
  ['cgroup_sock_addr', 'cgroup_udp6_recvmsg', 1, 1],
  ['sk_lookup', 'sk_lookup', 0, 1],
  ['netfilter', 'netfilter', 0, 1],
  ['kprobe', 'trace_kprobe_session', 0, 1],
])('%s at %s', (type, expectedAttachType, min, max) => {
  for (const value of new Set([min, max])) accepts(`${value}`, { type, expectedAttachType }, `r0 = ${value}; exit`);
  for (const value of [min - 1, max + 1]) {
    const error = `At program exit the register R0 has smin=${value} smax=${value} should have been in [${min}, ${max}]`;
    rejects(`${value}`, { type, expectedAttachType, error }, `r0 = ${value}; exit`);
  }
});

describe('other results', () => {
  const cgroup = { type: 'cgroup_skb' };
  accepts('any number from XDP', { type: 'xdp' }, 'r0 = 99; exit');
  accepts('an address where nobody checks', {}, 'r0 = r10; exit');
  rejects(
    'an address with no privileges',
    { privileged: false, error: 'R0 leaks addr as return value' },
    'r0 = r10; exit',
  );
  rejects(
    'an address as a verdict',
    { ...cgroup, error: 'At program exit the register R0 is not a known value (ctx)' },
    'r0 = r1; exit',
  );
  rejects(
    'an unknown verdict',
    { ...cgroup, error: /has unknown scalar value should have been in \[0, 1\]/ },
    'call ktime_get_ns; exit',
  );
  rejects(
    'a verdict by its bits on 6.1',
    {
      ...cgroup,
      ...ON_6_1,
      error: 'At program exit the register R0 has value (0x0; 0x2) should have been in (0x0; 0x1)',
    },
    'call ktime_get_ns; r0 &= 2; exit',
  );
  rejects(
    'a pointer from a global function',
    { subprograms: { f: 'global' }, error: 'At subprogram exit the register R0 is not a scalar value (fp)' },
    'call f; exit; f: r0 = r10; exit',
  );
});
