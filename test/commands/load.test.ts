// `prog load` and `prog loadall`.
import { existsSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Kernel } from '../../src/kernel/kernel.js';
import { loadObject, withTailCallTargets } from '../../src/loader/load.js';
import { programNamed } from '../../src/loader/object-file.js';
import { u32Bytes } from '../../src/maps/live-map.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { shell } from '../support/cli.js';
import { fixturePath, openFixture } from '../support/objects.js';

const [LOADING, PINNED] = [fixturePath('loading'), fixturePath('pinned')];

const idsOf = async ({ json }, name) => (await json('map show')).filter((map) => map.name === name).map(({ id }) => id);

test('loadall pins each program and map, and fills data and slots', async () => {
  const { ok, json, path } = shell();
  await ok('prog loadall', LOADING, path('programs'), 'pinmaps', path('maps'), 'set', 'limit=3');
  expect(readdirSync(path('programs'))).toEqual(['entry', 'guarded', 'stage']);
  expect(readdirSync(path('maps'))).toEqual(
    expect.arrayContaining(['_data_private_words', 'loading_rodata', 'counts']),
  );
  const dump = (name) => json('map dump pinned', path('maps', name));
  expect(await dump('loading_data')).toMatchObject([{ value: ['0x03', '0x00', '0x00', '0x00'] }]);
  expect(await dump('stages')).toMatchObject([{ key: ['0x02', '0x00', '0x00', '0x00'] }]);
  expect(await dump('tenants')).toMatchObject([{ key: ['0x01', '0x00', '0x00', '0x00'] }]);
  expect(await json('map show pinned', path('maps', 'loading_rodata'))).toMatchObject({ frozen: 1 });
});

test.each([
  ['by name', (maps) => ['map', 'name', 'counts', 'pinned', `${maps}/counts`]],
  ['by index', () => ['map', 'idx', 0, 'name', 'counts']],
  ['from a folder', (maps) => ['reusemaps', maps, 'pinmaps', maps]],
])('a map is reused %s', async (_, words) => {
  const user = shell();
  await user.ok('prog load', LOADING, user.path('first'), 'pinmaps', user.path('maps'));
  const before = await idsOf(user, 'counts');
  await user.ok('prog load', LOADING, user.path('second'), ...words(user.path('maps')));
  expect(before).toHaveLength(1);
  expect(await idsOf(user, 'counts')).toEqual(before);
});

test('a map marked pin-by-name is reused when it agrees, and a mismatch names the field', async () => {
  const user = shell();
  for (const pin of ['first', 'second']) await user.ok('prog load', PINNED, user.path(pin));
  expect(await idsOf(user, 'sessions')).toEqual([(await user.json('map show pinned /sys/fs/bpf/sessions')).id]);
  const { stderr } = await user.drybpf('prog load', fixturePath('pinned-larger'), user.path('third'));
  expect(stderr).toContain("parameter mismatch: its max_entries is 8, the object's 16");
});

test('autoattach pins a link where the section names a hook, and else the program', async () => {
  const { ok, json, drybpf, path } = shell();
  await ok('prog load', PINNED, path('link'), 'autoattach');
  expect(await json('link show pinned', path('link'))).toMatchObject({ tp_name: 'task_rename' });
  const { status, stderr } = await drybpf('prog load', LOADING, path('program'), 'autoattach');
  expect([status, stderr]).toEqual([0, 'Program stage does not support autoattach, falling back to pinning\n']);
});

test('a rejection prints the log and leaves nothing', async () => {
  const { drybpf, json, path } = shell();
  const { status, stderr } = await drybpf('prog loadall', LOADING, path('pins'), 'set', 'unchecked=1');
  expect(status).toBe(255);
  expect(stderr).toMatch(
    /BEGIN PROG LOAD LOG[^]*\nError: failed to load object file: prog 'guarded': .*outside of the packet/,
  );
  expect([existsSync(path('pins')), await json('map show')]).toEqual([false, []]);
});

test('a failure to pin takes back the pins that were made', async () => {
  const { drybpf, json, path } = shell();
  const { stderr } = await drybpf('prog loadall', PINNED, path('pins'));
  expect(stderr).toMatch(/^Error: failed to pin all programs: .*'spare' was not loaded/);
  expect([existsSync(path('pins', 'forget')), await json('map show')]).toEqual([false, []]);
});

test('kernel_btf gives the types for CO-RE', async () => {
  const { drybpf, path } = shell();
  const { stderr } = await drybpf('prog load', fixturePath('relocatable'), path('pin'), 'kernel_btf', LOADING);
  expect(stderr).toContain("the kernel's types have no struct task___local.pid");
});

test.each([
  ['type xdp type tc', 'program type already specified'],
  ['map name absent id 1', "unable to find map 'absent'"],
  ['map idx 99 id 1', "map idx '99' not used"],
  ['offload_dev lo', 'failed to load object file: the simulated lo cannot offload'],
])('%s is refused', async (words, message) => {
  const { drybpf, path } = shell();
  expect((await drybpf('prog load', LOADING, path('pin'), ...words.split(' '))).stderr).toContain(`Error: ${message}`);
});

test('one program is loaded with those that its program arrays name', () => {
  const object = openFixture('loading');
  const kernel = new Kernel(kernelProfile());
  const { maps } = loadObject(kernel, object, { programs: withTailCallTargets(object, programNamed(object, 'entry')) });
  const [entry, stage, ...others] = kernel.programs.all();
  expect([entry.name, stage.name, others]).toEqual(['entry', 'stage', []]);
  const stages = [...maps.values()].find(({ descriptor }) => descriptor.name === 'stages');
  expect(stages.read(u32Bytes(2))).toEqual(u32Bytes(stage.id));
});

test('reusemaps says when it finds nothing', async () => {
  const { drybpf, path } = shell();
  const load = (pin) => drybpf('prog load', LOADING, path(pin), 'reusemaps', path('maps'), 'pinmaps', path('maps'));
  expect(await load('first')).toMatchObject({ status: 0, stderr: expect.stringContaining('none is reused') });
  expect((await load('second')).stderr).not.toContain('none is reused');
});
