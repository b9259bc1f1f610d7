import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Coverage, DrybpfError, Kernel } from '../../../src/commands/library/index.js';
import { scratchFolder } from '../../support/cli.js';
import { fixturePath } from '../../support/objects.js';
import { FRAME, loadSample } from './support.js';

describe('run', () => {
  it('gives the packet, the context, the clones and the trace log', () => {
    const { kernel, programs } = loadSample();
    const { data, ctx, clones } = programs.mirror.run({ data: FRAME, ctx: new Uint8Array(12).fill(7, 8, 9) });
    expect([data, ctx[8], clones]).toEqual([FRAME, 8, [{ data: FRAME, redirect: { to: 'egress', ifindex: 1 } }]]);
    expect([kernel.readTraceLog(), kernel.readTraceLog()]).toEqual([[expect.stringContaining('mark 7')], []]);
  });

  it('names the map of a redirect', () => {
    const { maps, programs } = loadSample();
    maps.ports.set(1, 1);
    expect(programs.dispatch.run({ data: FRAME })).toMatchObject({ retval: 4, redirect: { map: 'ports', key: 1 } });
  });
});

describe('a world', () => {
  it('gives the context by name, the CPU and the task', () => {
    const { kernel, maps, programs } = loadSample();
    programs.mirror.run({ data: FRAME, ctx: { mark: 5 } });
    programs.count.run({ data: FRAME, world: { cpu: 1 } });
    expect([kernel.readTraceLog(), maps.per_cpu.get(0)]).toEqual([[expect.stringContaining('mark 5')], [0, 1]]);
    const { effects } = programs.on_syscall.run({ ctx: { args: [0, 9] }, world: { task: { pid: 42 } } });
    expect(effects).toEqual([{ effect: 'signal', signal: 9, tgid: 42 }]);
  });

  it('warns of what has no place', () => {
    const { warnings } = loadSample().programs.on_switch.run({ world: { task: { prio: 1 } } });
    expect(warnings).toEqual([expect.stringContaining('prio')]);
  });

  it('has a clock that moves only when it is told to', () => {
    const { kernel, programs } = loadSample();
    const now = () => programs.on_call.run({ mocks: { bpf_get_prandom_u32: () => 0 } }).retval;
    const before = [now(), now()];
    kernel.advanceTime(5);
    kernel.advanceTime(2n);
    expect([...before, now()]).toEqual([1e9, 1e9, 1e9 + 7]);
  });
});

describe('a mock', () => {
  it("reads and writes the program's memory, calls the original, and lasts for one run", () => {
    const { maps, programs } = loadSample();
    function bpf_ringbuf_output({ args: [, event], read, write, original }) {
      write(event, Uint8Array.of(read(event, 1)[0] + 1));
      return original();
    }
    programs.count.run({ data: FRAME, mocks: { bpf_ringbuf_output } });
    programs.count.run({ data: FRAME });
    expect(maps.ring.read('event_t').map(({ length }) => length)).toEqual([45, 44]);
  });

  it('may throw, which leaves the kernel fit for use', () => {
    const { globals, programs } = loadSample();
    const run = (bpf_ringbuf_output) => () => programs.count.run({ data: FRAME, mocks: { bpf_ringbuf_output } });
    expect(run(() => expect.fail('from the mock'))).toThrow('from the mock');
    expect(run(() => globals.total)).toThrow('a mock cannot use the kernel');
    expect([run(() => 0)().retval, globals.total]).toEqual([443, 3n]);
  });
});

describe('what is attached', () => {
  it('by its section runs on its event, until it is detached', () => {
    const { kernel, attach, globals } = loadSample();
    const { detach } = attach();
    const fire = () => kernel.fire('sched/sched_switch', { world: { task: { pid: 8 } } });
    expect([fire(), globals.total]).toMatchObject([[{ program: 'on_switch', retval: 8 }], 8n]);
    detach();
    expect(fire).toThrow("no program is attached to 'sched/sched_switch'; see attach()");
  });

  it('to a function or a cgroup runs there', () => {
    const { kernel, programs } = loadSample();
    programs.on_call.attach('kretprobe/vfs_read');
    programs.on_device.attach('/');
    expect(kernel.fire('vfs_read')).toMatchObject([{ program: 'on_call' }]);
    expect([10, 11].map((major) => kernel.fire('cgroup_device', { ctx: { major } })[0].retval)).toEqual([0, 1]);
  });

  it('to an interface sees the packets that are sent there', () => {
    const { kernel, maps, programs } = loadSample();
    programs.dispatch.attach('eth0');
    programs.mirror.attach('eth0/egress');
    const send = (direction) => kernel.send('eth0', { data: FRAME, direction });
    expect(send('ingress')).toMatchObject({ verdict: 'pass', data: FRAME, runs: [{ program: 'dispatch' }] });
    expect(send('egress')).toMatchObject({ verdict: 'pass', runs: [{ program: 'mirror' }] });
    maps.ports.set(1, kernel.ifindex('eth1'));
    expect([maps.ports.get(1), send('ingress').verdict]).toEqual([3, 'redirect']);
    expect(() => programs.count.attach('eth0')).toThrow(DrybpfError);
  });

  it('as an extension stands in for a function of its target', () => {
    const kernel = new Kernel();
    const { programs, globals } = kernel.load(fixturePath('loading'), { globals: { limit: 0 } });
    const seen = () => programs.entry.run({ data: FRAME }) && Number(globals.seen);
    const before = seen();
    kernel.load(fixturePath('extension'), { target: programs.entry }).attach();
    expect(seen()).toBe(before + 1);
  });
});

it('adds up coverage over kernels, and moves it to a file', () => {
  const coverage = new Coverage();
  const functionsHitAfter = (name) => {
    loadSample({}, new Kernel({ coverage })).programs[name].run({ data: FRAME });
    return coverage.summary().functions.hit;
  };
  expect(['count', 'dispatch'].map(functionsHitAfter)).toEqual([1, 2]);
  const [lcov, path] = [coverage.lcov(), join(scratchFolder(), 'lcov.info')];
  expect(lcov).toContain(`SF:${fixturePath('library').replace(/o$/, 'bpf.c')}\n`);
  expect([coverage.addTo(path).functions.hit, readFileSync(path, 'utf8')]).toEqual([2, lcov]);
  expect(coverage.summary().functions.hit).toBe(0);
});

it.each([
  [({ programs }) => programs.on_call.run({ world: { cpus: 1 } }), /world: cpus: .*did you mean "cpu"/],
  [({ programs }) => programs.on_call.run({ mocks: { bpf_ktime_get: () => 1 } }), /mocks: .*"bpf_ktime_get_ns"/],
  [({ programs }) => programs.on_call.run({ ctx: {}, world: { ctx: {} } }), 'give ctx or world.ctx, not both'],
  [({ programs }) => programs.mirror.run({ data: FRAME, ctx: { marc: 1 } }), 'did you mean "mark"'],
  [({ kernel }) => kernel.send('eth0', { data: FRAME, direction: 'out' }), 'direction must be'],
  [({ kernel }) => kernel.fire({}), "the event's name must be a string"],
  [({ kernel }) => kernel.advanceTime(-1n), 'the time must be an integer'],
  [() => new Kernel({ coverage: true }), 'coverage must be a Coverage'],
])('names the cause of misuse %#', (misuse, message) => expect(() => misuse(loadSample())).toThrow(message));
