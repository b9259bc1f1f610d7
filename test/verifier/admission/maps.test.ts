import { describe } from 'vitest';
import { DONE, mapWith, ON_6_1, PROGRAMS } from '../snippets.js';
import { accepts, rejects } from '../support.js';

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
