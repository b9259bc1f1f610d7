import { describe, expect, it } from 'vitest';
import { parseKconfig } from '../../../src/spec/kconfig.js';
import { ON_6_1 } from '../snippets.js';
import { accepts, verdictOf } from '../support.js';

const lengthOf = (count: number) => `${'r0 = 0;'.repeat(count - 1)} exit`;

describe('load attributes', () => {
  accepts('4096 instructions with no privileges', { privileged: false }, lengthOf(4096));
  accepts('no attach type where there is a default', { type: 'cgroup_sock' }, 'r0 = 0; *(u32 *)(r1 + 16) = r0; exit');
  accepts(
    'an attach type that 6.1 ignores',
    { ...ON_6_1, type: 'kprobe', expectedAttachType: 'trace_kprobe_session' },
    'r0 = 5; exit',
  );

  it.each([
    ['program-size', 7, { privileged: false }, 4097],
    ['needs-privilege', 1, { type: 'xdp', privileged: false }, 2],
    ['unknown-load-flags', 22, { flags: 1 << 20 }, 2],
    ['wrong-attach-type', 22, { type: 'sk_lookup' }, 2],
    ['wrong-attach-type', 22, { ...ON_6_1, type: 'cgroup_sock_addr', expectedAttachType: 'cgroup_unix_connect' }, 2],
    ['unexpected-attach-target', 22, { attachBtfId: 1 }, 2],
    ['invalid-name', 22, { name: 'cost$' }, 2],
    ['offload-unavailable', 22, { type: 'xdp', ifindex: 1 }, 2],
    ['program-type-unavailable', 22, { type: 'unspec' }, 2],
    ['program-type-unavailable', 22, { type: 'kprobe', profile: { config: parseKconfig('CONFIG_NET=y') } }, 2],
  ])('refuses with %s before verifying (case %#)', (code, errno, options, length) => {
    expect(verdictOf(options, lengthOf(length))).toMatchObject({
      rejection: { code, errno },
      statistics: { insns: 0 },
    });
  });
});
