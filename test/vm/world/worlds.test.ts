import { describe, expect, test } from 'vitest';
import { Kernel } from '../../../src/kernel/kernel.js';
import { testRun } from '../../../src/kernel/test-run.js';
import { loadObject } from '../../../src/loader/load.js';
import { kernelProfile } from '../../../src/spec/profile.js';
import { checkWorld } from '../../../src/vm/world/check.js';
import { openFixture } from '../../support/objects.js';
import { worldShell } from '../../support/worlds.js';
import { buffer, calls, PACKET } from '../support.js';

const TASK = { pid: 42, uid: 1000, comm: 'cat', real_parent: { tgid: 1 }, mm: { arg_start: { $string: 'cat -n' } } };

describe.each([
  ["the kernel's types", true],
  ["the object's own types", false],
])('with %s', (_, kernelTypes) => {
  test('a chain of reads follows nested objects', async () => {
    const { retval, said } = await worldShell(kernelTypes).run('family', { task: TASK });
    expect({ retval, said }).toEqual({ retval: 1000, said: ['parent 1, uid 1000, command cat -n'] });
  });

  test('what nobody described reads as zero', async () => {
    expect((await worldShell(kernelTypes).run('family', {})).said).toEqual(['parent 0, uid 0, command ']);
  });

  test.each([
    [{ ctx: { args: [{ $type: 'struct sock', skc_daddr: '10.0.0.2', skc_dport: { $htons: 443 } }] } }],
    [{ sockets: [{ id: 5, remote_ip: '10.0.0.2', remote_port: 443 }], ctx: { args: [{ $socket: 5 }] } }],
    [{ ctx: { args: [{ $bytes: '0a000002 01bb' }] } }],
  ])('a probe is given a socket by %j', async (world) => {
    expect((await worldShell(kernelTypes).run('connecting', world)).said).toEqual(['10.0.0.2 port 443']);
  });

  test("a tracepoint's field of varying length is given by its plain name", async () => {
    const { said } = await worldShell(kernelTypes).run('on_exec', { ctx: { pid: 9, filename: '/bin/sh' } });
    expect(said).toEqual(['9 runs /bin/sh']);
  });

  test('a misspelt member is named with the nearest right one', async () => {
    const { error } = await worldShell(kernelTypes).run('connected', { task: { real_parent: { tgd: 1 } } });
    expect(error).toContain('task.real_parent: there is no field "tgd"; did you mean "tgid"?');
  });
});

test("a probe's argument has the type that the kernel declares, and without that needs one", async () => {
  const world = { ctx: { args: [{ __sk_common: { skc_daddr: '1.2.3.4' } }] } };
  expect((await worldShell().run('connecting', world)).said).toEqual(['1.2.3.4 port 0']);
  expect((await worldShell(false).run('connecting', world)).error).toMatch(
    /ctx\.args\[0\].*\$string, \$bytes or \$type/,
  );
});

test("a member that only the object's types lack is noted, and one that the kernel's lack is refused", async () => {
  const { retval, stderr } = await worldShell(false).run('family', { task: { uid: 3, state: 1 } });
  expect(retval).toBe(3);
  expect(stderr).toContain("task.state is not used: the program's types do not have it");
  expect((await worldShell().run('family', { task: { nonsense: 1 } })).error).toContain('no field "nonsense"');
});

test("a system call's probe finds its arguments in the caller's registers", async () => {
  expect((await worldShell().run('killing', { ctx: { args: [42, 9] } })).retval).toBe(9);
});

test('a changed context and a set option are effects', async () => {
  const { effects } = await worldShell().run('divert', { task: { cgroup_id: 77 }, ctx: { user_port: { $htons: 80 } } });
  expect(effects).toEqual([
    { effect: 'setsockopt', socket: 65536, option: 'SO_MARK', value: 77 },
    { effect: 'context', field: 'user_port', value: 0x901f },
  ]);
});

test("a function's arguments go by place or by name", async () => {
  const { run } = worldShell();
  const say = async (program, ctx) => (await run(program, { ctx }, { object: 'worlds-typed' })).said;
  expect(await say('before_truncate', { args: [null, -5] })).toEqual(['length -5']);
  expect(await say('before_truncate', { length: 6 })).toEqual(['length 6']);
  expect(await say('after_truncate', { ret: -2 })).toEqual(['result -2']);
  const { error } = await run('before_truncate', { ctx: { args: [0, 0, 0] } }, { object: 'worlds-typed' });
  expect(error).toContain('vfs_truncate has only 2 arguments');
});

test('a traced function is given a packet', async () => {
  const { run, file } = worldShell();
  const { said } = await run('received', {}, { object: 'worlds-typed', words: ['data_in', file(PACKET)] });
  expect(said).toEqual(['50 bytes from 10.0.0.1']);
});

test('a described struct is printed by its type', async () => {
  const { said } = await worldShell().run('shown', { ctx: { sk: { sk_mark: 5 } } }, { object: 'worlds-typed' });
  expect(said).toEqual(['(struct sock){.sk_mark = (u32)5,}']);
});

test.each([
  [{ snd_cwnd: 4, snd_ssthresh: 10 }, 3, 'window 7, credit 0'],
  [{ snd_cwnd: 9, snd_ssthresh: 10 }, 3, 'window 10, credit 2'],
  [{ snd_cwnd: 10, snd_ssthresh: 10, snd_cwnd_cnt: 9 }, 3, 'window 11, credit 2'],
  [{ snd_cwnd: 10, snd_ssthresh: 10, is_cwnd_limited: 0 }, 30, 'window 10, credit 0'],
])('a congestion control grows %j by %i acknowledged segments as Reno does', async (fields, acked, text) => {
  const sk = { $type: 'tcp_sock', snd_cwnd_clamp: 100, is_cwnd_limited: 1, ...fields };
  expect((await worldShell().run('avoid', { ctx: { args: [sk, 0, acked] } }, { object: 'worlds-typed' })).said).toEqual(
    [text],
  );
});

test('an address is found among the memory areas', async () => {
  const { run } = worldShell();
  const vmas = [
    { vm_start: 0x1000, vm_end: 0x2000, vm_flags: 1 },
    { vm_start: 0x3000, vm_end: 0x4000, vm_flags: 3 },
  ];
  const flagsAt = async (address) => (await run('faulting', { vmas, ctx: { args: [0, address] } })).retval | 0;
  expect([await flagsAt(0x1fff), await flagsAt(0x2000), await flagsAt(0x3000)]).toEqual([1, -2, 3]);
});

test('a work item runs once, after the program that queued it', async () => {
  const { said, error } = await worldShell(false).run('queue', { ctx: { key: 3 } }, { object: 'worlds-work' });
  expect({ said, error }).toEqual({ said: ['queued', 'job 3'] });
});

test("an extension runs alone on its function's arguments", () => {
  const kernel = new Kernel(kernelProfile());
  const [[, target]] = [...loadObject(kernel, openFixture('loading')).programs].filter(
    ([{ name }]) => name === 'entry',
  );
  const [{ id }] = loadObject(kernel, openFixture('extension'), { targetId: target.id }).programs.values();
  expect(testRun(kernel, id, {}, { world: { ctx: { args: [41] } } }).retval).toBe(42);
});

test('a task iterator sees each task by rising pid, then the end', async () => {
  const world = {
    task: { pid: 5, comm: 'b' },
    tasks: [
      { pid: 9, comm: 'c' },
      { pid: 1, comm: 'a' },
    ],
  };
  const { data_out } = await worldShell().run('names', world, { object: 'worlds-typed', words: ['data_out', '-'] });
  expect(Buffer.from(data_out).toString()).toBe('abc.');
});

test('a world file may have a byte-order mark, UTF-16 and CRLF', async () => {
  const { run } = worldShell();
  const text = '\ufeff{\r\n  "ctx": {"ret": 7}  \r\n}\r\n\r\n';
  const files = [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()];
  for (const bytes of files) expect((await run('connected', bytes)).retval).toBe(7);
});

test.each([
  [{ ctx: { args: [{ $strng: 'x' }] } }, 'there is no key "$strng"; did you mean "$string"?'],
  [{ ctx: { args: [{ $type: 'sokc' }] } }, 'there is no type "sokc"; did you mean "sock"?'],
  [{ ctx: { args: [{ $bytes: 'xyz' }] } }, 'ctx.args[0].$bytes: expected pairs of hex digits'],
  [{ ctx: { args: [{ $socket: 3 }] } }, '"sockets" has none with the id 3'],
  [{ ctx: { args: ['0x10000000000000000'] } }, 'does not fit in 64 bits'],
  [{ ctx: { arg: [] } }, 'ctx: there is no field "arg"; did you mean "args"?'],
  [{ ctx: { args: [0, JSON.parse(`${'['.repeat(40)}${']'.repeat(40)}`)] } }, 'pointers nest more than 32 deep'],
  [{ ctx: { args: [0, Array(2000).fill('x')] } }, 'the limit of 16 MiB'],
  [{ cpu: 2 }, 'there is no CPU 2'],
  ['{"task": ', 'is not valid JSON'],
])('a run refuses world %#', async (world, message) => {
  expect((await worldShell().run('connecting', world)).error).toContain(message);
});

test.each([
  [[], 'the world: expected an object, got an array'],
  [{ tiem_ns: 1 }, 'tiem_ns: there is no such field; did you mean "time_ns"?'],
  [{ time_ns: -1 }, 'time_ns: expected an integer from 0 to 2^64 - 1, got -1'],
  [{ task: { comm: 'a name that is too long' } }, 'task.comm: expected text of up to 15 bytes'],
  [{ sockets: [{}, { local_prt: 1 }] }, 'sockets[1].local_prt: there is no such field; did you mean "local_port"?'],
  [{ sockets: [{ id: 2 }, {}] }, 'sockets: two have the same id'],
  [{ sockets: [{ local_ip: '::1', remote_ip: '1.1.1.1' }] }, 'sockets[0]: it mixes IPv4 and IPv6'],
  [{ routes: [{ ifindex: 1 }] }, 'routes[0].destination: this field is required'],
  [{ routes: [{ destination: '10.0.0.0/33', ifindex: 1 }] }, 'expected an address with a prefix length'],
  [{ returns: { bpf_fib_lokup: 0 } }, 'no helper or kfunc "bpf_fib_lokup"; did you mean "bpf_fib_lookup"?'],
  [{ returns: { bpf_fib_lookup: 'yes' } }, 'returns.bpf_fib_lookup: expected an integer'],
])('the form of %j is refused', (world, message) => {
  expect(() => checkWorld(world)).toThrow(message);
});

test('time, chance and the CPU are what the world says, in every run', () => {
  const run = (world) =>
    calls({ environment: { world } }, ['ktime_get_ns'], ['get_smp_processor_id'], ['get_prandom_u32']).results;
  const [time, cpu, random] = run({ time_ns: 5000, cpu: 1, random_seed: 1 });
  expect([time, cpu]).toEqual([5000, 1]);
  expect(run({ random_seed: 1 })[2]).toBe(random);
  expect(run({ random_seed: 2 })[2]).not.toBe(random);
});

test('a call with no model stops the run, unless the world gives its result', () => {
  expect(() => calls({}, ['sys_close', 3])).toThrow('{"returns": {"bpf_sys_close": 0}}');
  expect(calls({ environment: { world: { returns: { bpf_sys_close: -9 } } } }, ['sys_close', 3]).results).toEqual([-9]);
});

test("a mock reads and writes the program's memory, and may call the original", () => {
  const returns = {
    bpf_get_current_comm: ({ args, readString, write }) =>
      write(args[0], Buffer.from(readString(args[0]).toUpperCase())),
    bpf_ktime_get_ns: ({ original }) => original() + 1n,
  };
  const environment = { world: checkWorld({ time_ns: 9, returns }) };
  const { results, bytes } = calls(
    { environment, bytes: Buffer.from('abc') },
    ['get_current_comm', buffer(), 8],
    ['ktime_get_ns'],
  );
  expect([results, bytes.toString('latin1', 0, 3)]).toEqual([[0, 10], 'ABC']);
});
