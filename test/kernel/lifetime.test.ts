import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Kernel } from '../../src/kernel/kernel.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { attributesOf } from '../support/maps.js';
import { fixturePath } from '../support/objects.js';
import { user } from '../support/state.js';

const ARRAY = 'type array key 4 value 4 entries 1'.split(' ');
const ZERO = ['key', 'json', 0];

afterEach(() => vi.useRealTimers());

async function withMap() {
  const me = user();
  await me.ok('map create', me.path('pin'), ...ARRAY, 'name', 'kept');
  await me.ok('map update name kept key json 0 value json 42');
  return me;
}

test('rm of the last pin frees a map, and not before', async () => {
  const { ok, drybpf, namesOf, path } = await withMap();
  await ok('map pin name kept', path('second'));
  rmSync(path('pin'));
  expect(await namesOf('map')).toEqual(['kept']);
  rmSync(path('second'));
  expect(await namesOf('map')).toEqual([]);
  expect((await drybpf('map show id 1')).stderr).toContain('No such file or directory');
});

test('mv of a pin loses nothing, whatever happens meanwhile', async () => {
  const { ok, json, namesOf, path } = await withMap();
  renameSync(path('pin'), path('moved'));
  await ok('map create', path('pin'), ...ARRAY, 'name', 'other');
  expect(await namesOf('map')).toEqual(['other']);
  expect(await ok('map lookup pinned', path('moved'), ...ZERO)).toContain('value: 2a 00 00 00');
  expect((await json('-f map show name kept')).pinned).toEqual([expect.stringMatching(/moved$/)]);
});

test('a moved pin brings back all that its object holds', async () => {
  const { load, ok, namesOf, runCount, path } = user();
  await load();
  await ok('map update name stages key json 0 value name drop');
  rmSync(path('programs/drop'));
  renameSync(path('programs'), path('p'));
  renameSync(path('maps'), path('m'));
  await ok('map create', path('pin'), ...ARRAY, 'name', 'other');
  expect(await namesOf('prog')).toEqual([]);
  await ok('prog show pinned', path('p/count'));
  await ok('map show pinned', path('m/stages'));
  expect((await runCount()).retval).toBe(1);
});

test('a copy of a pin is a pin once it has been used', async () => {
  const { ok, namesOf, path } = await withMap();
  cpSync(path('pin'), path('copy'));
  await ok('map show pinned', path('copy'));
  rmSync(path('pin'));
  expect(await namesOf('map')).toEqual(['kept']);
});

test.each([
  [29, 0],
  [31, 255],
])('a pin that has been missing for %i days gives status %i', async (days, status) => {
  const { ok, drybpf, path } = await withMap();
  renameSync(path('pin'), path('moved'));
  await ok('map create', path('a'), ...ARRAY, 'name', 'a');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * 86400_000 });
  await ok('map create', path('b'), ...ARRAY, 'name', 'b');
  expect((await drybpf('map show pinned', path('moved'))).status).toBe(status);
});

test('a map lives while a map of maps holds it', async () => {
  const { ok, namesOf, path } = await withMap();
  await ok(
    'map create',
    path('outer'),
    ...'type hash_of_maps key 4 value 4 entries 2 name outer inner_map id 1'.split(' '),
  );
  for (const key of [0, 1]) await ok(`map update name outer key json ${key} value name kept`);
  rmSync(path('pin'));
  await ok('map delete name outer key json 0');
  expect(await namesOf('map')).toEqual(['kept', 'outer']);
  await ok('map delete name outer key json 1');
  expect(await namesOf('map')).toEqual(['outer']);
});

test('a program keeps the maps that it uses, and no others', async () => {
  const { load, namesOf, path } = user();
  await load(undefined, null);
  expect((await namesOf('map')).sort()).toEqual(['calls', 'ring', 'samples', 'stages', 'state.bss']);
  rmSync(path('programs/count'));
  expect(await namesOf('map')).toEqual([]);
});

test('a program lives while a pinned program array holds it, even in a cycle', async () => {
  const { load, ok, namesOf, path } = user();
  await load();
  await ok('map update name stages key json 1 value name count');
  rmSync(path('programs'), { recursive: true });
  expect(await namesOf('prog')).toEqual(['count']);
  rmSync(path('maps/stages'));
  expect(await namesOf('prog')).toEqual([]);
});

test('a program array that is not pinned is emptied, with a warning', async () => {
  const { load, drybpf, json, runCount } = user();
  await load(undefined, null);
  expect((await drybpf('map update name stages key json 0 value name drop')).stderr).toContain('this update is lost');
  expect(await json('map dump name stages')).toEqual([]);
  expect((await runCount()).retval).toBe(2);
});

test('a program lives while it is attached', async () => {
  const { load, ok, namesOf, path } = user();
  await load();
  await ok('net attach xdpgeneric name drop dev eth0');
  rmSync(path('programs'), { recursive: true });
  expect(await namesOf('prog')).toEqual(['drop']);
  await ok('net detach xdpgeneric dev eth0');
  expect(await namesOf('prog')).toEqual([]);
});

test('a program lives while a link refers to it', async () => {
  const { load, ok, namesOf, path } = user();
  await load();
  await ok('perf attach name renamed task_rename', path('link'));
  rmSync(path('programs'), { recursive: true });
  expect(await namesOf('prog')).toEqual(['renamed']);
  rmSync(path('link'));
  expect(await namesOf('prog')).toEqual([]);
});

test('a failed command leaves no object, pin or folder behind', async () => {
  const { drybpf, namesOf, path } = user();
  mkdirSync(path('maps'));
  writeFileSync(path('maps/ring'), 'mine');
  const { status } = await drybpf('prog loadall', fixturePath('state'), path('programs'), 'pinmaps', path('maps'));
  expect(status).not.toBe(0);
  expect([existsSync(path('programs')), readdirSync(path('maps'))]).toEqual([false, ['ring']]);
  expect(await namesOf('map')).toEqual([]);
});

test("/sys/fs/bpf stands for the folder that 'state path' prints", async () => {
  const { ok, json, drybpf } = user();
  await ok('map create /sys/fs/bpf/deep/pin', ...ARRAY, 'name', 'kept');
  const file = join((await ok('state path')).trim(), 'deep', 'pin');
  expect(statSync(file).isFile()).toBe(true);
  expect((await json('-f map show pinned', file)).pinned).toEqual(['/sys/fs/bpf/deep/pin']);
  expect((await drybpf('map pin name kept /sys/fs/bpf/a.b')).stderr).toContain('Operation not permitted');
});

test("another state's pin is neither used nor replaced", async () => {
  const { path } = await withMap();
  const { drybpf } = await withMap();
  expect((await drybpf('map show pinned', path('pin'))).stderr).toContain("the pin's object is gone");
  expect((await drybpf('map pin name kept', path('pin'))).stderr).toContain('already exists');
});

test('state reset removes every object and pin, and frees the paths of moved ones', async () => {
  const { ok, namesOf, path } = await withMap();
  await ok('map pin name kept /sys/fs/bpf/pin');
  cpSync(path('pin'), path('stale'));
  await ok('state reset');
  expect([existsSync(path('pin')), readdirSync(path('state/bpffs')), await namesOf('map')]).toEqual([false, [], []]);
  await ok('map create', path('stale'), ...ARRAY, 'name', 'fresh');
  expect(await ok('map dump name fresh')).toContain('value: 00 00 00 00');
});

test('a kernel in memory keeps what is pinned when it collects', () => {
  const kernel = new Kernel(kernelProfile());
  const [pinned, loose] = [1, 2].map(() => kernel.maps.create(attributesOf('hash')).id);
  kernel.pins.add('/sys/fs/bpf/pin', { kind: 'map', id: pinned });
  kernel.collect();
  expect([kernel.maps.get(pinned).id, kernel.maps.get(loose)]).toEqual([pinned, undefined]);
  kernel.pins.remove('/sys/fs/bpf/pin');
  kernel.collect();
  expect(kernel.maps.all()).toEqual([]);
});
