// `prog run`, on loaded programs and straight from objects.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';

const FRAME = Buffer.from('0123456789ab..hello\n');
const LOADING = fixturePath('loading');

function user() {
  const session = shell();
  const packet = session.path('packet.bin');
  writeFileSync(packet, FRAME);
  return { ...session, packet, entry: ['object', LOADING, 'program', 'entry', 'data_in', packet] };
}

it('runs a program with those that its program arrays name, and keeps no state', async () => {
  const { ok, entry, environment } = user();
  expect(await ok('prog run', ...entry)).toMatch(/^Return value: 3, duration: \d+ns\n$/);
  expect(await ok('prog run', ...entry, 'repeat', 2)).toMatch(/^Return value: 3, duration \(average\): \d+ns\n$/);
  expect(existsSync(environment.DRYBPF_HOME)).toBe(false);
});

it.each(['portable', 'portable-gcc', 'portable-clang-14', 'portable-no-debug'])('runs %s.o', async (name) => {
  const { json, packet } = user();
  expect((await json('prog run object', fixturePath(name), 'program', 'sum', 'data_in', packet)).retval).toBe(4702);
});

it('writes the packet to a file, as a dump, or as JSON', async () => {
  const { ok, json, entry, path } = user();
  await ok('prog run', ...entry, 'data_out', path('out.bin'));
  expect(readFileSync(path('out.bin'))).toEqual(FRAME);
  expect((await ok('prog run', ...entry, 'data_out', '-')).split('\n').slice(0, 2)).toEqual([
    '0000000\t3031 3233 3435 3637 3839 6162 2e2e 6865 | 01234567 89ab..he',
    '0000010\t6c6c 6f0a                               | llo.',
  ]);
  expect((await json('prog run', ...entry, 'data_out', '-')).data_out).toEqual([...FRAME]);
});

it('keeps what a loaded program writes to its maps, and sees what others write', async () => {
  const { ok, json, packet } = user();
  await ok('prog loadall', LOADING, '/sys/fs/bpf/programs', 'pinmaps', '/sys/fs/bpf/maps');
  await ok('map update name counts key 0 0 0 0 value 1 0 0 0 0 0 0 0');
  expect((await json('prog run name entry data_in', packet)).retval).toBe(1);
  expect(await ok('map dump name loading.bss')).toContain('"seen": 28');
});

it.each([
  [['data_size_out', 19], 228, 'No space left on device (the output has 20 bytes: raise data_size_out)'],
  [['ctx_size_out', 24], 234, 'ctx_size_out needs ctx_in'],
  [['ctx_in', 'missing.bin'], 255, 'failed to open missing.bin: No such file'],
  [['ctx_in', '-', 'data_in', '-'], 255, 'cannot use standard input for both data_in and ctx_in'],
  [['data', 'x'], 255, "ambiguous prefix: 'data'"],
  [['repeat', 'often'], 255, "can't parse often as repeat number"],
  [['program', 'guarded', 'set', 'unchecked=1'], 255, 'the verifier rejects it'],
])('refuses %j', async (words, status, message) => {
  const { drybpf, entry } = user();
  expect(await drybpf('prog run', ...entry, ...words)).toMatchObject({
    status,
    stderr: expect.stringContaining(message),
  });
});
