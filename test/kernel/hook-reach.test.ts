// What only an attachment can check: that the hook has all that the program reads.
import { expect, test } from 'vitest';
import { shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';

const user = () => shell({ DRYBPF_KERNEL_BTF: fixturePath('reach-kernel') });

test.each([
  ['second', 'pair', 0, /^$/],
  ['third', 'pair', 255, /Invalid argument \(the program reads argument 3, and the tracepoint has 2\)/],
  ['inside', 'any/pair', 0, /^$/],
  ['outside', 'any/pair', 255, /Permission denied \(.* 24 bytes of the event's record, which has 20\)/],
  ['narrow', 'bpf_test_finish', 0, /^$/],
  ['wide', 'bpf_test_finish', 255, /8 bytes of the tracepoint's writable buffer, which has 4/],
  ['narrow', 'pair', 255, /4 bytes of the tracepoint's writable buffer, which has 0/],
  ['third', 'of_a_module', 0, /^Warning: the kernel's types have no tracepoint 'of_a_module'/],
  ['outside', 'syscalls/sys_enter_open', 0, /^$/],
])('attaching %s to %s exits %i', async (program, event, status, message) => {
  const { ok, drybpf, path } = user();
  await ok('prog loadall', fixturePath('reach'), path('pins'));
  const result = await drybpf(`perf attach name ${program} ${event}`, path('link'));
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
});

test('autoattach pins the programs that do not fit, and says why', async () => {
  const { drybpf, json, path } = user();
  const { status, stderr } = await drybpf('prog loadall', fixturePath('reach'), path('pins'), 'autoattach');
  expect(status).toBe(0);
  expect(stderr).toMatch(/Program third does not support autoattach, falling back to pinning: .*argument 3/);
  expect(stderr).toContain("no tracepoint 'misspelt'");
  expect(await json('prog show pinned', path('pins', 'third'))).toMatchObject({ name: 'third' });
  expect(await json('link show')).toHaveLength(4);
});

test.each([
  ['hash key 4 value 8', 0, /^$/],
  ['hash key 2 value 8', 243, /4 bytes of the map's key, which has 2/],
  ['hash key 4 value 4', 243, /8 bytes of the map's value, which has 4/],
  ['percpu_hash key 4 value 4', 0, /^$/],
])('an iterator over a %s exits %i', async (shape, status, message) => {
  const { ok, drybpf, path } = user();
  await ok(`map create /sys/fs/bpf/walked type ${shape} entries 1 name walked`);
  const result = await drybpf('iter pin', fixturePath('reach-iter'), path('link'), 'map', 'name', 'walked');
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
});
