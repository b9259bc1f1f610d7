import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { withPrograms } from '../support/attach.js';
import { shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';

describe('net', () => {
  test('XDP: one program an interface, which outlives its pin', async () => {
    const { ok, json, path, failure } = await withPrograms();
    await ok('net attach xdp name pass dev lo');
    await ok('net attach xdp name pass dev eth0');
    expect(await failure('net attach xdp name drop dev eth0')).toMatch(
      /^240 Error: interface xdp attach failed: Device/,
    );
    expect(await failure('net attach xdpgeneric name drop dev eth0')).toMatch(/^239 /);
    expect(await failure('net attach xdpdrv name drop dev lo')).toMatch(/^161 /);
    expect(await failure('net attach xdp name first dev eth1')).toMatch(/^234 .*this one is sched_cls/);
    await ok('net attach xdp name drop dev eth0 overwrite');
    rmSync(path('pins'), { recursive: true });
    expect(await ok('net')).toBe(
      'xdp:\nlo(1) generic id 1\neth0(2) driver id 2\n\ntc:\n\nflow_dissector:\n\nnetfilter:\n\n',
    );
    await ok('net detach xdp dev lo');
    await ok('net detach xdp dev lo');
    expect((await json('prog')).map(({ name }) => name)).toEqual(['drop']);
    expect((await json('net show dev lo'))[0].xdp).toEqual([]);
  });

  test('tcx: programs run in order, and the last goes first', async () => {
    const { ok, json, idOf, failure } = await withPrograms();
    for (const name of ['second', 'first']) await ok(`net attach tcx_ingress name ${name} dev lo`);
    expect(await failure('net attach tcx_ingress name first dev lo')).toMatch(/^239 /);
    expect((await json('net'))[0].tc.map(({ name }) => name)).toEqual(['second', 'first']);
    await ok('net detach tcx_ingress dev lo');
    expect(await ok('net')).toContain(`tc:\nlo(1) tcx/ingress second prog_id ${await idOf('second')} \n\n`);
    expect(await failure('net detach tcx_egress dev lo')).toMatch(/^254 Error: interface tcx_egress detach failed/);
  });
});

test('cgroup: flags decide what is inherited and what may be attached below', async () => {
  const { ok, json, idOf, failure } = await withPrograms();
  const names = async (line) => (await json(`cgroup show ${line}`)).map(({ name }) => name);
  await ok('cgroup attach /sys/fs/cgroup egress name allow multi');
  await ok('cgroup attach /sys/fs/cgroup/a cgroup_inet_egress name deny override');
  await ok('cgroup attach /sys/fs/cgroup/a connect4 name may_connect');
  expect(await failure('cgroup attach /sys/fs/cgroup/a/b connect4 name may_connect')).toMatch(/^255 .*not permitted/);
  expect(await failure('cgroup attach /x nonesuch name deny')).toMatch(/^255 Error: invalid attach type/);
  expect(await names('/sys/fs/cgroup/a/b')).toEqual([]);
  expect(await names('/sys/fs/cgroup/a/b effective')).toEqual(['deny', 'allow', 'may_connect']);

  const id = async (name) => String(await idOf(name)).padEnd(8);
  expect((await ok('cgroup tree')).replace(/ +$/gm, '')).toBe(`CgroupPath
ID       AttachType      AttachFlags     Name
/sys/fs/cgroup
${await id('allow')} cgroup_inet_egress multi           allow
/sys/fs/cgroup/a
    ${await id('deny')} cgroup_inet_egress override        deny
    ${await id('may_connect')} cgroup_inet4_connect                 may_connect
`);
  expect((await json('cgroup tree /a')).map(({ cgroup }) => cgroup)).toEqual(['/a']);

  expect(await failure('cgroup detach /sys/fs/cgroup egress name deny')).toMatch(/^255 Error: failed to detach/);
  // Where only one program may be, Linux does not look at which one is named.
  await ok('cgroup detach /sys/fs/cgroup/a egress name allow');
  expect(await names('/sys/fs/cgroup/a')).toEqual(['may_connect']);
});

describe('links', () => {
  test('autoattach makes links, which last as long as a pin', async () => {
    const { ok, json, path, idOf, failure } = await withPrograms('autoattach');
    const id = await idOf('on_rename');
    expect(await ok('link')).toBe(`1: raw_tracepoint  prog ${id}  \n\ttp 'task_rename'  
2: perf_event  prog ${id + 1}  \n\ttracepoint sched_switch  
3: perf_event  prog ${id + 2}  \n\tkretprobe vfs_open  \n`);
    await ok('link pin id 1', path('kept'));
    rmSync(path('pins'), { recursive: true });
    expect(await json('-f link')).toEqual([
      { id: 1, type: 'raw_tracepoint', prog_id: id, tp_name: 'task_rename', pinned: [path('kept')] },
    ]);
    expect(await failure('link detach id 1')).toMatch(/^1 Error: failed link detach: Operation not supported/);
    expect(await failure('link show id 2')).toMatch(/^254 Error: failed to get link with ID 2/);
  });

  test.each([
    ['on_rename', 'sys_enter', { fd_type: 'raw_tracepoint', tracepoint: 'sys_enter' }],
    ['on_switch', 'sched:sched_wakeup', { fd_type: 'tracepoint', tracepoint: 'sched_wakeup' }],
    ['on_open', 'vfs_read+0x10', { fd_type: 'kprobe', func: 'vfs_read', offset: 16 }],
    ['on_open', 'kretprobe/vfs_read', { fd_type: 'kretprobe', func: 'vfs_read', offset: 0 }],
    ['on_open', '/bin/sh:0x400', { fd_type: 'uprobe', filename: '/bin/sh', offset: 1024 }],
    ['on_open', 'uretprobe//bin/sh:main', { fd_type: 'uretprobe', filename: '/bin/sh', func: 'main', offset: 0 }],
  ])('perf attach %s %s', async (program, name, event) => {
    const { ok, json, path, idOf } = await withPrograms();
    await ok(`perf attach name ${program} attach_name ${name} path`, path('link'));
    expect(await json('perf')).toEqual([{ pid: 0, fd: 1, prog_id: await idOf(program), ...event }]);
    rmSync(path('link'));
    expect(await ok('perf')).toBe('');
  });

  test.each([
    ['pass', 'x', 'a program of type xdp goes on no tracepoint or probe'],
    ['on_switch', 'sched_switch', "is not a tracepoint's CATEGORY/NAME"],
    ['on_open', 'kretprobe/vfs_read+4', 'a return probe takes no offset'],
  ])('perf attach refuses %s on %s', async (program, name, message) => {
    const { path, failure } = await withPrograms();
    expect(await failure(`perf attach name ${program} ${name}`, path('link'))).toContain(message);
  });
});

describe("hooks that need the kernel's types", () => {
  const user = () => shell({ DRYBPF_KERNEL_BTF: fixturePath('typed-hooks-kernel') });

  test('tracing links', async () => {
    const { ok, json, path } = user();
    await ok('prog loadall', fixturePath('typed-hooks'), path('pins'), 'autoattach');
    expect(await json('link')).toMatchObject([
      { type: 'tracing', prog_type: 'tracing', attach_type: 'trace_fentry', target_obj_id: 1 },
      { type: 'raw_tracepoint', tp_name: 'task_rename' },
      { type: 'kprobe_multi', func_cnt: 2, funcs: [{ func: 'vfs_read' }, { func: 'vfs_readv' }] },
    ]);
  });

  test('iter pin', async () => {
    const { drybpf, ok, path } = user();
    const pin = ['iter pin', fixturePath('typed-hooks-iter'), path('iterator')];
    expect(await drybpf(...pin)).toMatchObject({ status: 247, stderr: expect.stringContaining('needs a map') });
    await ok('map create /sys/fs/bpf/m type array key 4 value 8 entries 1 name counts');
    await ok(...pin, 'map', 'name', 'counts');
    expect(await ok('link')).toMatch(/^1: iter {2}prog \d {2}target_name bpf_map_elem {2}map_id 1 {2}\n$/);
  });

  test('struct_ops', async () => {
    const { drybpf, ok, json, path } = user();
    const register = () => drybpf('struct_ops register', fixturePath('typed-hooks-ops'), path('links'));
    expect(await register()).toEqual(
      expect.objectContaining({
        status: 255,
        stderr: `Registered tcp_congestion_ops steady id 1
Registered tcp_congestion_ops linked map id 3 link id 1
Error: can't register struct_ops lame: Invalid argument (it must implement undo_cwnd)\n`,
      }),
    );
    expect((await register()).stderr).toContain("can't register struct_ops steady: File exists");
    expect((await json('struct_ops')).map(({ name }) => name)).toEqual(['steady', 'linked']);
    expect(JSON.parse(await ok('struct_ops dump name steady'))[1].bpf_struct_ops_tcp_congestion_ops).toMatchObject({
      common: { state: 'BPF_STRUCT_OPS_STATE_INUSE' },
      data: { ssthresh: 'u32 (int) threshold/prog_id:1', name: 'steady' },
    });

    expect((await drybpf('struct_ops unregister name linked')).stderr).toContain('Operation not supported');
    await ok('link detach id 1');
    expect(await ok('link')).toBe('1: struct_ops  map 0  \n');
    await ok('struct_ops unregister name steady');
    rmSync(path('links'), { recursive: true });
    expect([await json('struct_ops'), await json('prog')]).toEqual([[], []]);
  });
});
