import { describe, expect, it } from 'vitest';
import * as layouts from '../../src/spec/contexts/layouts.js';
import { isSafeAtHook, prototypeFor } from '../../src/spec/helpers/availability.js';
import { countConversions } from '../../src/spec/helpers/formats.js';
import { GRANTS } from '../../src/spec/helpers/grants.js';
import { helperNumber, helperNumbered, HELPERS, signatureOf } from '../../src/spec/helpers/table.js';
import { parseKconfig } from '../../src/spec/kconfig.js';
import { kernelProfile } from '../../src/spec/profile.js';

const helperNamed = (name) => helperNumbered(helperNumber(name));
const grants = Object.values(GRANTS).flat();
const role = (type, attachType, more = {}) => ({
  kernel: kernelProfile(),
  type,
  attachType,
  privileged: true,
  sleepable: false,
  ...more,
});

describe('the helper table', () => {
  it('finds a helper by number and by name', () => {
    expect(helperNumbered(211)).toBe(helperNamed('cgrp_storage_delete'));
    expect(signatureOf(helperNamed('ktime_get_ns'))).toBe('u64 bpf_ktime_get_ns(void)');
    expect([helperNumbered(0), helperNumbered(212), helperNamed('unspec')]).toEqual([undefined, undefined, undefined]);
  });

  it('offers every helper to some program', () => {
    expect(HELPERS.filter(({ name }) => !grants.some(({ helpers }) => helpers.includes(name)))).toEqual([]);
  });

  it('grants exactly the variants that it declares', () => {
    const declared = HELPERS.flatMap(({ name, variants = {} }) => Object.keys(variants).map((key) => `${name} ${key}`));
    const granted = grants.flatMap(({ helpers, variant }) =>
      variant ? helpers.map((name) => `${name} ${variant}`) : [],
    );
    expect(new Set(granted)).toEqual(new Set(declared));
  });

  it('gives all memory a size', () => {
    for (const { name, args } of HELPERS) {
      const unsized = args.filter(
        ({ kind, bytes }, index) => kind === 'memory' && !bytes && args[index + 1]?.kind !== 'size',
      );
      expect(unsized, name).toEqual([]);
    }
  });

  it('leaves out a helper that the configuration does not build', () => {
    const offered = (text) =>
      prototypeFor(
        helperNamed('skb_get_xfrm_state'),
        role('sched_cls', 'tcx_ingress', { kernel: kernelProfile({ config: parseKconfig(text) }) }),
      );
    expect(offered('CONFIG_XFRM=y')).toBeDefined();
    expect(offered('# CONFIG_XFRM is not set')).toBeUndefined();
  });

  it.each([
    ['setsockopt', true, role('tracing', 'trace_iter', { hook: 'bpf_iter_tcp' })],
    ['setsockopt', false, role('tracing', 'trace_iter', { hook: 'bpf_iter_task' })],
    ['setsockopt', true, role('lsm', 'lsm_cgroup', { hook: 'bpf_lsm_socket_post_create' })],
    ['setsockopt', false, role('lsm', 'lsm_mac', { hook: 'bpf_lsm_socket_post_create' })],
    ['setsockopt', true, role('struct_ops', 'struct_ops', { hook: 'tcp_congestion_ops', member: 'init' })],
    ['setsockopt', false, role('struct_ops', 'struct_ops', { hook: 'tcp_congestion_ops', member: 'release' })],
    ['get_func_arg', true, role('tracing', 'trace_fexit')],
    ['get_func_arg', false, role('tracing', 'trace_raw_tp')],
    ['d_path', true, role('tracing', 'trace_fentry', { hook: 'vfs_getattr' })],
    ['d_path', false, role('tracing', 'trace_fentry', { hook: 'tcp_connect' })],
    ['ima_file_hash', true, role('lsm', 'lsm_mac', { hookMaySleep: true })],
    ['ima_file_hash', false, role('lsm', 'lsm_mac')],
    ['sk_storage_get', true, role('tracing', 'trace_fentry', { hook: 'tcp_connect' })],
    ['sk_storage_get', false, role('tracing', 'trace_fentry', { hook: 'bpf_sk_storage_free' })],
  ])('decides on %s by the hook: %s (case %#)', (name, allowed, caller) => {
    const helper = helperNamed(name);
    expect(prototypeFor(helper, caller) !== undefined && isSafeAtHook(helper, caller)).toBe(allowed);
  });
});

describe('formats', () => {
  const count = (format: string) => countConversions(Buffer.from(format, 'latin1'));

  it.each([
    ['100%%\n', 0],
    ['%-08llx %c', 2],
    ['%s, %pI4 %pks', 3],
    ['caf\xe9 %p', 1],
  ])('counts the values of %j', (format, values) => {
    expect(count(format)).toBe(values);
  });

  it.each(['%', '%sx', '%pI5', '%.3d', '%llld', '%#x', '\x01'])('refuses %j', (format) => {
    expect(count(format)).toBeUndefined();
  });
});

it('lays contexts out at the sizes of the ABI', () => {
  expect(Object.fromEntries(Object.values(layouts).map(({ name, size }) => [name, size]))).toEqual({
    __sk_buff: 192,
    xdp_md: 24,
    bpf_sock: 80,
    bpf_tcp_sock: 112,
    bpf_xdp_sock: 4,
    bpf_sock_addr: 72,
    bpf_sock_ops: 224,
    sk_msg_md: 80,
    sk_reuseport_md: 56,
    bpf_sk_lookup: 72,
    bpf_flow_keys: 56,
    bpf_cgroup_dev_ctx: 12,
    bpf_sysctl: 8,
    bpf_sockopt: 40,
    lirc_sample: 4,
    pt_regs: 168,
    bpf_perf_event_data: 184,
    bpf_raw_tracepoint_args: 96,
    bpf_nf_ctx: 16,
  });
});
