import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { drybpf, shell } from '../support/cli.js';

test('the answers follow the version, the configuration and the privileges', async () => {
  const { json, path } = shell();
  const latest = await json('feature probe');
  expect(latest.map_types.have_arena_map_type).toBe(true);
  expect(latest.helpers.xdp_available_helpers).toContain('bpf_xdp_adjust_head');
  expect(latest.helpers.kprobe_available_helpers).not.toContain('bpf_xdp_adjust_head');
  expect(latest.helpers.xdp_available_helpers).not.toContain('bpf_trace_printk');
  expect((await json('feature probe full')).helpers.xdp_available_helpers).toContain('bpf_trace_printk');
  expect((await json('--kernel 6.1 feature probe')).map_types.have_arena_map_type).toBe(false);

  const { program_types, map_types } = await json('feature probe unprivileged');
  expect(program_types).toMatchObject({ have_socket_filter_prog_type: true, have_xdp_prog_type: false });
  expect(map_types).toMatchObject({ have_hash_map_type: true, have_lru_hash_map_type: false });

  writeFileSync(path('config'), 'CONFIG_NET=y\nCONFIG_HZ=1000\n');
  const small = await json('feature probe --kconfig', path('config'));
  expect(small.system_config).toMatchObject({ CONFIG_HZ: '1000', CONFIG_BPF_EVENTS: null });
  expect(small.program_types).toMatchObject({ have_xdp_prog_type: true, have_kprobe_prog_type: false });
});

test.each([
  ['feature', 'eBPF program_type xdp is available\n'],
  ['feature probe dev eth0', 'eBPF program_type xdp is NOT available\n\nScanning eBPF map types...\n'],
  ['feature probe macros prefix X_', '#define X_BPF__PROG_TYPE_xdp__HELPER_bpf_redirect 1\n'],
  ['--kernel 6.1 feature probe macros', '#define NO_HAVE_ARENA_MAP_TYPE\n'],
  ['feature list_builtins link_types', 'unspec\nraw_tracepoint\n'],
])('%s', async (line, text) => expect((await drybpf(line)).stdout).toContain(text));

test('a prefix cannot break out of the macros', async () => {
  expect((await drybpf('feature probe macros prefix */x')).stderr).toContain("the prefix '*/x' cannot begin a C name");
});
