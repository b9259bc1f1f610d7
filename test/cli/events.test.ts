import { describe, expect, test } from 'vitest';
import { fixturePath } from '../support/objects.js';
import { worldShell } from '../support/worlds.js';
import { PACKET } from '../vm/support.js';

const results = (runs) => runs.map(({ name, retval }) => `${name} ${retval | 0}`);

describe('perf fire', () => {
  test('a pointer that one command kept in a map leads to the same text in the next', async () => {
    const { attachAll, fire, said } = worldShell();
    const task = { pid: 42, comm: 'cat' };
    await attachAll();
    await fire('syscalls/sys_enter_openat', { task, ctx: { args: [-100, { $string: '/etc/hosts' }, 0] } });
    await fire('syscalls/sys_enter_openat', { task: { pid: 43 }, ctx: { args: [-100, { $string: '/etc/other' }] } });
    await fire('syscalls:sys_exit_openat', { task, ctx: { ret: 3 } });
    expect(await said()).toEqual(['cat opened /etc/hosts as 3']);
  });

  test('an object keeps its address under its $id, and otherwise while it is the same', async () => {
    const { attachAll, fire, said } = worldShell();
    await attachAll();
    const address = async (socket) => (await fire('kprobe/tcp_v4_connect', { ctx: { args: [socket] } }))[0].retval;
    const named = await address({ $id: 'a', skc_daddr: '1.1.1.1' });
    expect([await address({ $id: 'a', skc_daddr: '2.2.2.2' }), await address({ $id: 'a' })]).toEqual([named, named]);
    expect((await said()).at(-1)).toBe('2.2.2.2 port 0');
    const plain = await address({ sk_mark: 1 });
    expect(await address({ sk_mark: 2 })).not.toBe(plain);
    expect(await address({ sk_mark: 1 })).toBe(plain);
  });

  test('the oldest described memory makes room', async () => {
    const { attachAll, fire } = worldShell();
    await attachAll();
    await fire('sys_enter_openat', { ctx: { args: [0, { $string: '/old' }] } });
    for (const text of ['a', 'b']) await fire('tcp_v4_connect', { ctx: { args: [0, Array(900).fill(text)] } });
    expect(results(await fire('sys_exit_openat'))).not.toEqual(['exit_open 5']);
  });

  test("a function's entry runs before its exit, and a prefix picks one", async () => {
    const { attachAll, fire } = worldShell();
    await attachAll();
    const world = { ctx: { ret: -111 } };
    expect(results(await fire('tcp_v4_connect', world))).toEqual(['connecting 0', 'connected -111']);
    expect(results(await fire('kretprobe/tcp_v4_connect', world))).toEqual(['connected -111']);
    expect(results(await fire('ksyscall/kill', { ctx: { args: [1, 15] } }))).toEqual(['killing 15']);
  });

  test('raw and formatted programs on one tracepoint each take their part of the context', async () => {
    const { attachAll, fire, said } = worldShell();
    await attachAll();
    const runs = await fire('sched/sched_process_exec', { ctx: { pid: 9, filename: 'ls', args: [0, 8] } });
    expect(results(runs)).toEqual(['on_exec 9', 'on_raw_exec 8']);
    expect(await said()).toEqual(['9 runs ls']);
  });

  test('a refusal ends an LSM hook', async () => {
    const { attachAll, fire, said } = worldShell();
    await attachAll('worlds-typed');
    const dentry = { d_name: { name: 'shadow' }, d_parent: { d_name: { name: 'etc' } } };
    expect(results(await fire('file_open'))).toEqual(['guard 0', 'second_guard 0']);
    expect(results(await fire('file_open', { ctx: { file: { f_flags: 1, f_path: { dentry } } } }))).toEqual([
      'guard -13',
    ]);
    expect(await said()).toEqual(['/', '/etc/shadow']);
  });

  test('an exit program sees the result that another put in place', async () => {
    const { attachAll, fire, said } = worldShell();
    await attachAll('worlds-typed');
    await fire('security_task_alloc', { ctx: { ret: 0 } });
    expect(await said()).toEqual(['result -12']);
    await attachAll();
    expect(results(await fire('open_ctree', { ctx: { ret: 0 } }))).toEqual(['failing 0', 'failed -5']);
  });

  test("a task's storage is its own, from one event to the next", async () => {
    const { attachAll, fire } = worldShell();
    await attachAll();
    const counts = [];
    for (const pid of [5, 6, 5]) counts.push((await fire('sched_yield', { task: { pid } }))[0].retval);
    expect(counts).toEqual([1, 1, 2]);
  });

  test("a cgroup's hook runs for the tasks below it, on its own storage", async () => {
    const { attachAll, fire, ok, json } = worldShell();
    await attachAll();
    await ok('cgroup attach /web cgroup_inet4_connect name divert');
    for (const cgroup of ['/web', '/web/api']) await fire('cgroup_inet4_connect', { task: { cgroup } });
    expect((await json('map dump name connections')).map(({ formatted }) => formatted)).toEqual([{ key: 2, value: 2 }]);
    await expect(fire('cgroup_inet4_connect', { task: { cgroup: '/other' } })).rejects.toThrow(
      'no program is attached',
    );
  });

  test('a name with no program fails, with the nearest that has one', async () => {
    const { attachAll, drybpf } = worldShell();
    await attachAll();
    const { status, stderr } = await drybpf('perf fire tcp_v4_conect');
    expect([status, stderr]).toEqual([
      255,
      "Error: no program is attached to 'tcp_v4_conect'; did you mean 'tcp_v4_connect'?\n",
    ]);
  });
});

describe('timers', () => {
  async function withAlarm() {
    const user = worldShell();
    await user.attachAll();
    const set = async (world) =>
      (await user.json('prog run name set_alarm data_in', user.file(PACKET), 'world', user.file(world))).retval;
    expect(await set({ time_ns: 1000 })).toBe(0);
    return { ...user, set };
  }

  test('one that a command starts fires in later ones, each time at its own time', async () => {
    const { fire, said, set } = await withAlarm();
    await fire('sys_exit_openat', { advance_ns: 99 });
    expect(await said()).toEqual([]);
    await fire('sys_exit_openat', { advance_ns: 1 });
    expect(await said()).toEqual(['alarm 7 at 1100']);
    expect(await set({ time_ns: 5000 })).toBe(2);
    expect(await said()).toEqual(['alarm 7 at 1200', 'alarm 7 at 1300']);
  });

  test('deleting its entry cancels it', async () => {
    const { said, set } = await withAlarm();
    await set({ ctx: { mark: 1 } });
    expect(await set({ time_ns: 5000 })).toBe(0);
    expect(await said()).toEqual([]);
  });
});

describe('net send', () => {
  async function attached() {
    const user = worldShell();
    await user.ok('prog loadall', fixturePath('worlds'), '/sys/fs/bpf/all');
    for (const hook of [
      'xdp name by_length',
      'tcx_ingress name marker',
      'tcx_ingress name by_mark',
      'tcx_egress name by_mark',
    ]) {
      await user.ok(`net attach ${hook} dev eth0`);
    }
    const send = async (packet, ...words) =>
      (await user.ok('net send dev eth0 data_in', user.file(packet), ...words)).replace(/\d+: /g, '');
    return { ...user, send };
  }

  test('a packet goes from XDP through the ingress programs, with its mark', async () => {
    const { send } = await attached();
    expect(await send(PACKET)).toBe(
      'xdp  by_length  XDP_PASS\ntcx_ingress  marker  TC_ACT_UNSPEC\ntcx_ingress  by_mark  TC_ACT_SHOT\nVerdict: drop\n',
    );
  });

  test('a drop ends its way, and one that leaves meets only the egress programs', async () => {
    const { send } = await attached();
    expect(await send(PACKET.subarray(0, 16))).toBe('xdp  by_length  XDP_DROP\nVerdict: drop\n');
    expect(await send(PACKET, 'egress')).toBe('tcx_egress  by_mark  TC_ACT_OK\nVerdict: pass\n');
  });

  test('an interface with no programs passes it as it is', async () => {
    const { json, file } = worldShell();
    expect(await json('net send dev eth1 data_in', file(PACKET), 'data_out', '-')).toEqual({
      programs: [],
      verdict: 'pass',
      data_out: [...PACKET],
    });
  });
});
