// A state of every format that was ever stored must open whole. scripts/state-fixture.js says what each holds.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { FORMAT_VERSION } from '../../src/kernel/disk/database.js';
import { user } from '../support/state.js';
import { projectPath } from '../support/tools.js';
import { worldShell } from '../support/worlds.js';

const FORMATS = Array.from({ length: FORMAT_VERSION }, (_, index) => index + 1);

function unpack(sample, path) {
  const files = JSON.parse(gunzipSync(readFileSync(projectPath(`test/fixtures/${sample}.json.gz`))));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(path('state', name)), { recursive: true });
    writeFileSync(path('state', name), contents, 'base64');
  }
}

test.each(FORMATS)('format %i keeps described memory, timers and the clock', async (format) => {
  const { fire, said, path } = worldShell();
  unpack(`events-${format}`, path);
  await fire('syscalls/sys_exit_openat', { task: { pid: 42, comm: 'cat' }, ctx: { ret: 3 }, advance_ns: 100 });
  expect(await said()).toEqual(['cat opened /etc/hosts as 3', 'alarm 7 at 1100']);
});

test.each(FORMATS)('format %i opens whole', async (format) => {
  const { ok, json, drybpf, namesOf, runCount, path } = user();
  unpack(`state-${format}`, path);
  const formatted = async (name) => (await json(`map dump name ${name}`)).map((entry) => entry.formatted);

  expect((await namesOf('prog')).sort()).toEqual(['count', 'drop', 'renamed']);
  expect(await json('link show')).toMatchObject([{ type: 'raw_tracepoint', tp_name: 'task_rename' }]);
  expect(await json('net show dev eth0')).toMatchObject([{ xdp: [{ devname: 'eth0', mode: 'generic' }] }]);
  expect(await formatted('peers')).toMatchObject([{ key: { address: [192, 0, 2, 1] }, value: { bytes: 7 } }]);
  expect(await formatted('sockets')).toMatchObject([{ key: 3, value: { port: 80 } }]);

  expect((await runCount()).retval).toBe(1);
  expect((await formatted('calls'))[0].values.map(({ value }) => value)).toEqual([2, 0]);
  for (const name of ['ring', 'samples']) {
    expect((await json(`map event_pipe name ${name} once`)).map(({ data }) => data[0])).toEqual([1, 2]);
  }

  expect(await ok('map lookup pinned /sys/fs/bpf/routes key 32 0 0 0 10 1 2 3')).toContain('value: 02');
  expect((await drybpf('map delete name routes key 8 0 0 0 10 0 0 0')).stderr).toContain('frozen');
  expect(await json('map dump name outer recursive')).toMatchObject([{ inner_map: { elements: [{}, {}] } }]);
  await ok('map update name recent key 5 value 5');
  expect((await json('map dump name recent')).map(({ key }) => Number(key[0]))).toEqual([2, 3, 4, 5]);
  expect(await ok('map dequeue name fifo')).toBe('value: 01\n');
  expect(await ok('map peek name seen value json 99')).toBe('value: 63 00 00 00\n');
});
