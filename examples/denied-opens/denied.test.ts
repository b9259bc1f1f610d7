import { Kernel, type EventOptions } from 'drybpf';
import { expect, test } from 'vitest';
import { load } from './denied.skel.js';

const [EACCES, ENOSPC, AT_FDCWD] = [13, 28, -100];
const cat = { pid: 43, tgid: 42, uid: 1000, comm: 'cat', real_parent: { tgid: 7 } };

/** The tracer, attached in a kernel of its own. */
function tracer(least_uid = 0) {
  const kernel = new Kernel();
  const loaded = load(kernel, { globals: { least_uid } });
  const attachment = loaded.attach();

  /** One call of openat, which takes 500 ns. */
  function open(path: string, ret: number, { world = { task: cat }, mocks }: EventOptions = {}) {
    const args = [AT_FDCWD, { $string: path }];
    kernel.fire('syscalls/sys_enter_openat', { ctx: { args }, world: { ...world, advance_ns: 500 } });
    kernel.fire('syscalls/sys_exit_openat', { ctx: { ret }, world, mocks });
  }
  return { ...loaded, attachment, open };
}

test('reports who was denied which file', () => {
  const { maps, open } = tracer();
  open('/etc/shadow', -EACCES);
  expect(maps.events.read('event')).toEqual([
    { duration_ns: 500n, pid: 42, parent: 7, comm: 'cat', path: '/etc/shadow' },
  ]);
});

test('says nothing of a file that opens, and forgets the call', () => {
  const { maps, open } = tracer();
  open('/etc/hosts', 3);
  expect(maps.events.read()).toEqual([]);
  expect(maps.calls.size).toBe(0);
});

test('cuts a long path short', () => {
  const { maps, open } = tracer();
  open('/'.repeat(100), -EACCES);
  expect(maps.events.read('event')[0].path).toBe('/'.repeat(63));
});

test('ignores users below least_uid', () => {
  const { maps, open } = tracer(1000);
  open('/first', -EACCES, { world: { task: { uid: 999 } } });
  open('/second', -EACCES, { world: { task: { uid: 1000 } } });
  expect(maps.events.read('event').map(({ path }) => path)).toEqual(['/second']);
});

test('counts the events that the ring has no room for', () => {
  const { globals, open } = tracer();
  open('/etc/shadow', -EACCES, { mocks: { bpf_ringbuf_output: () => -ENOSPC } });
  expect(globals.lost).toBe(1n);
});

test('stops when it is detached', () => {
  const { attachment, open } = tracer();
  attachment.detach();
  expect(() => open('/etc/shadow', -EACCES)).toThrow('syscalls/sys_enter_openat');
});
