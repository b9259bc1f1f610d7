import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { fixturePath } from '../support/objects.js';
import { user } from '../support/state.js';
import { BIN } from '../support/tools.js';

const onWindows = process.platform === 'win32';
const range = (count) => Array.from({ length: count }, (_, index) => index);
const create = (name, shape = 'type hash key 4 value 4 entries 100000') =>
  `map create /sys/fs/bpf/${name} ${shape} name ${name}`;
const set = (key) => `map update name counts key json ${key} value json ${key}`;

function batchFile({ path }, name, lines) {
  writeFileSync(path(name), lines.join('\n'));
  return path(name);
}

const storedKeys = ({ spawned }) =>
  JSON.parse(spawned('-j map dump name counts').stdout).map(({ key }) => Buffer.from(key.map(Number)).readUInt32LE());

describe('eight processes at once', () => {
  const statusesOf = async (runs) => (await Promise.all(runs.map(({ ended }) => ended))).map(({ status }) => status);

  test('create the state together, and lose no update to one map', async () => {
    const me = user();
    expect(await statusesOf(range(8).map((n) => me.started(create(n ? `m${n}` : 'counts'))))).toEqual(Array(8).fill(0));
    const files = range(8).map((n) =>
      batchFile(
        me,
        `batch${n}`,
        range(25).map((key) => set(25 * n + key)),
      ),
    );
    expect(await statusesOf(files.map((file) => me.started('batch file', file)))).toEqual(Array(8).fill(0));
    expect(storedKeys(me).sort((a, b) => a - b)).toEqual(range(200));
    expect(await me.namesOf('map')).toHaveLength(8);
  });

  test('lose no increment of one counter', async () => {
    const me = user();
    await me.load();
    await me.runCount();
    const file = batchFile(me, 'batch', Array(5).fill(`prog run name count data_in '${me.path('packet')}'`));
    expect(await statusesOf(range(8).map(() => me.started('batch file', file)))).toEqual(Array(8).fill(0));
    expect((await me.json('map dump name calls'))[0].formatted.values[0].value).toBe(41);
  });
});

test('after kill -9 the store has all that was acknowledged, and no lock is left', async () => {
  const me = user();
  me.spawned(create('counts'));
  for (const [round, delay] of [0, 3, 11, 37].entries()) {
    const first = 10000 * round;
    // Every other update warns at once of its byte 256, which shows that the one before it has ended.
    const lines = range(5000).flatMap((n) => [set(first + n), `map update name counts key json 99999 value 256 0 0 0`]);
    const { child, ended } = me.started('batch file', batchFile(me, 'batch', lines));
    await once(child.stderr, 'data');
    await setTimeout(delay);
    child.kill('SIGKILL');
    const { status, stderr } = await ended;
    expect(status).toBeNull();
    const acknowledged = range(stderr.trim().split('\n').length).map((n) => first + n);
    expect(storedKeys(me)).toEqual(expect.arrayContaining(acknowledged));
    expect(me.spawned(set(first)).status).toBe(0);
  }
});

test('a command that is killed before it commits leaves nothing of its work', async () => {
  const me = user();
  await me.load();
  await me.runCount();
  const { child, ended } = me.started('prog run name count repeat 4000000000 data_in', me.path('packet'));
  await setTimeout(1000);
  expect(await me.namesOf('prog')).toContain('count');
  child.kill('SIGKILL');
  await ended;
  await me.runCount();
  expect((await me.json('map dump name calls'))[0].formatted.values[0].value).toBe(2);
});

// A limit on the size of files makes writes fail part-way, as a full disk does, and needs no root.
test.skipIf(onWindows).each([0, 80, 160])(
  'with room for files of %i blocks, nothing acknowledged is lost',
  (blocks) => {
    const me = user();
    me.spawned(create('counts'));
    me.spawned(set(0));
    const file = batchFile(
      me,
      'batch',
      range(3000).map((key) => set(key + 1)),
    );
    const script = `trap '' XFSZ; ulimit -f ${blocks}; exec "$@"`;
    const command = [process.execPath, BIN, '-j', 'batch', 'file', file];
    const { status, stdout } = spawnSync('sh', ['-c', script, 'sh', ...command], { env: me.env, encoding: 'utf8' });
    const results = JSON.parse(stdout);
    expect(status).toBe(255);
    expect(results.at(-1).output.error).toMatch(/the state in .* this command changed nothing/);
    expect(storedKeys(me).sort((a, b) => a - b)).toEqual(range(results.length));
    expect(me.spawned(set(5000)).status).toBe(0);
  },
);

test.skipIf(onWindows)('the state is private, even in a folder that others may read', () => {
  const { spawned, path } = user();
  mkdirSync(path('state'), { mode: 0o755 });
  spawned(create('counts'));
  const names = readdirSync(path('state'));
  expect(names).toContain('state.db');
  expect(names.filter((name) => statSync(path('state', name)).mode & 0o077)).toEqual([]);
});

test('commands that only read, or keep no state, create none', async () => {
  const { ok, folder } = user();
  await ok('map show');
  await ok('prog verify', fixturePath('state'));
  expect(readdirSync(folder)).toEqual([]);
});

describe('a store that cannot be read', () => {
  const edit = (change) => (file) => {
    const bytes = readFileSync(file);
    change(bytes);
    writeFileSync(file, bytes);
  };

  test.each([
    ['newer', edit((bytes) => bytes.writeUInt32BE(2, 60)), 'has format 2, which is newer'],
    ['overwritten', edit((bytes) => bytes.fill('text')), 'is damaged'],
    ['emptied', (file) => truncateSync(file, 0), 'is damaged'],
    ['cut short', (file) => truncateSync(file, 9000), 'is damaged'],
    ['scrambled after its first page', edit((bytes) => bytes.fill(0xa5, 4096)), 'is damaged'],
    ['wrong in its catalog', edit((bytes) => bytes.write('"mops"', bytes.indexOf('"maps"'))), 'is damaged'],
  ])('being %s, is refused and left as it is until a reset', (_, spoil, message) => {
    const { spawned, path } = user();
    const file = path('state', 'state.db');
    spawned(create('counts'));
    spoil(file);
    const before = readFileSync(file);
    for (const line of ['map show', set(1)]) {
      expect(spawned(line)).toMatchObject({ status: 255, stderr: expect.stringContaining(message) });
    }
    expect(readFileSync(file).equals(before)).toBe(true);
    expect([spawned('state reset').status, spawned(create('counts')).status]).toEqual([0, 0]);
  });
});

describe('dump', () => {
  const HUGE = 'type array key 4 value 8 entries 4000000000';

  test.each(['map dump name huge', '-j map dump name huge'])("streams, and '%s | head' ends quietly", async (line) => {
    const me = user();
    await me.ok(create('huge', HUGE));
    const { child, ended } = me.started(line);
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await ended).toMatchObject({ status: 0, stderr: '' });
  });

  test('holds up no writer while its reader is slow', async () => {
    const me = user();
    await me.ok(create('huge', HUGE));
    const { child, ended } = me.started('map dump name huge');
    await once(child.stdout, 'data');
    child.stdout.pause();
    await me.ok('map update name huge key json 7 value json 1');
    expect(child.exitCode).toBeNull();
    child.stdout.destroy();
    await ended;
  });

  test('prints more than its heap could hold', () => {
    const me = user();
    me.spawned(create('wide', 'type array key 4 value 4096 entries 3000'));
    const command = ['--max-old-space-size=16', BIN, 'map', 'dump', 'name', 'wide'];
    const { status, stdout } = spawnSync(process.execPath, command, { env: me.env, maxBuffer: Infinity });
    expect([status, stdout.length > 32 * 2 ** 20]).toEqual([0, true]);
  });
});
