import { describe, expect, it } from 'vitest';
import { DONE, mapWith, ON_6_1, PROGRAMS } from '../snippets.js';
import { accepts, rejects, verdictOf } from '../support.js';

const USE = `r1 = map[m]; ${DONE}`;
const SLEEPABLE = { type: 'kprobe', flags: 16 };

describe('maps that a program may not use', () => {
  const locked = { maps: { m: mapWith('bpf_spin_lock') } };
  accepts('a lock in XDP', { type: 'xdp', ...locked }, USE);
  rejects('a lock in a socket filter', { ...locked, error: 'socket filter progs cannot use bpf_spin_lock yet' }, USE);
  rejects(
    'a lock in a kprobe',
    { type: 'kprobe', ...locked, error: 'tracing progs cannot use bpf_spin_lock yet' },
    USE,
  );
  rejects(
    'a timer in a tracepoint',
    { type: 'tracepoint', maps: { m: mapWith('bpf_timer') }, error: 'tracing progs cannot use bpf_timer yet' },
    USE,
  );

  const queue = { maps: { m: { type: 'queue', keySize: 0 } } };
  accepts('a queue in a sleepable program', { ...SLEEPABLE, ...queue }, USE);
  rejects('it on 6.1', { ...SLEEPABLE, ...queue, ...ON_6_1, error: /^Sleepable programs can only use/ }, USE);
  rejects(
    'a program array there',
    { ...SLEEPABLE, maps: { m: PROGRAMS }, error: /^Sleepable programs can only use/ },
    USE,
  );

  const storage = { type: 'cgroup_storage', keySize: 8, maxEntries: 0 };
  const both = `r1 = map[other]; ${USE}`;
  accepts(
    'a cgroup storage of each type',
    { maps: { m: storage, other: { ...storage, type: 'percpu_cgroup_storage' } } },
    both,
  );
  rejects(
    'two of one type',
    { maps: { m: storage, other: storage }, errno: 16, error: 'only one cgroup storage of each type is allowed' },
    both,
  );
});

describe('faults found after exploration', () => {
  const tailCalls = (count: number) =>
    `r6 = r1; ${'r1 = r6; r2 = map[m]; r3 = 0; call tail_call;'.repeat(count)} ${DONE}`;
  accepts('1024 direct tail calls', { maps: { m: PROGRAMS } }, tailCalls(1024));
  rejects(
    'one more',
    { maps: { m: PROGRAMS }, errno: 28, error: 'adding tail call poke descriptor failed' },
    tailCalls(1025),
  );

  const typed = { kernelTypes: () => mapWith().btf };
  const unresolved = (value: number) => `r0 = ${value}; if r0 == 0 goto out; .insn 0x85, 0, 2, 0, 0; ${DONE}`;
  accepts('an unresolved kfunc in dead code', typed, unresolved(0));
  rejects(
    'an unresolved kfunc in live code',
    { ...typed, error: 'invalid kernel function call not eliminated in verifier pass' },
    unresolved(1),
  );

  it('keeps a program that overrides a return value away from program arrays', () => {
    const verdictWith = (m) => verdictOf({ type: 'kprobe', maps: { m } }, `r2 = 0; call override_return; ${USE}`);
    expect(verdictWith({}).accepted).toBe(true);
    expect(verdictWith(PROGRAMS).rejection).toMatchObject({ code: 'override-with-program-map', errno: 22 });
  });
});
