// `prog run ... coverage FILE`.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { withLockFile } from '../../src/base/lock-file.js';
import { fixturePath } from '../support/objects.js';
import { lineOf, SOURCE, stepper, STEPPING } from '../support/stepping.js';
import { lacks } from '../support/tools.js';

function user() {
  const base = stepper();
  const info = base.path('lcov.info');
  const cover = async (...words) => (await base.json('prog run', ...words, 'coverage', info)).coverage;
  const records = () => readFileSync(info, 'utf8').split('\n');
  const countOf = (text) =>
    Number(
      records()
        .find((record) => record.startsWith(`DA:${lineOf(text)},`))
        ?.split(',')[1],
    );
  return { ...base, info, cover, records, countOf };
}

it('counts lines, branches and functions, and tells the dead from the unreached', async () => {
  const { cover, walk, records, countOf } = user();
  const { files, branches, functions } = await cover(...walk());
  expect(files).toMatchObject([{ file: SOURCE, unreached_lines: [lineOf('XDP_TX')], dead_lines: [lineOf('printk')] }]);
  expect([branches, functions]).toEqual([
    { hit: 2, total: 3, dead: 1 },
    { hit: 3, total: 4, dead: 0 },
  ]);
  expect(['+= 100', '+= 5000', 'XDP_TX', 'printk'].map(countOf)).toEqual([3, 1, 0, NaN]);
  expect(records()).toEqual(expect.arrayContaining(['FNDA:3,visit', 'FNDA:0,last', `FN:${lineOf('int twice')},twice`]));
});

it('adds up over runs and settings, and counts nothing behind a tail call', async () => {
  const { cover, walk, countOf } = user();
  expect((await cover(...walk(14))).files[0].unreached_lines).toEqual([lineOf('+= 5000'), lineOf('XDP_PASS')]);
  const { lines, branches } = await cover(...walk(), 'set', 'verbose=1', 'repeat', 2);
  expect([lines.hit, lines.dead, branches]).toEqual([lines.total, 0, { hit: 3, total: 4, dead: 0 }]);
  expect(['+= 100', '+= 5000', 'XDP_TX', 'printk'].map(countOf)).toEqual([9, 2, 1, 2]);
  expect((await cover(...walk())).files[0].dead_lines).toEqual([]);
});

it('adds to a file that Windows has saved again', async () => {
  const { cover, walk, countOf, file, records } = user();
  await cover(...walk());
  file('lcov.info', Buffer.from(`\ufeff${records().join(' \r\n')}\r\n`, 'utf16le'));
  await cover(...walk());
  expect(countOf('+= 5000')).toBe(2);
});

it('starts a source from zero when it has changed, and says so', async () => {
  const { drybpf, cover, walk, altered, countOf, info, path } = user();
  copyFileSync(SOURCE, path('stepping.bpf.c'));
  await cover(...walk(20, altered('+= 5000', '+= 5001')));
  const { stderr } = await drybpf('prog run', ...walk(20, altered('+= 5000', '+= 5002')), 'coverage', info);
  expect([stderr, countOf('+= 100')]).toEqual([expect.stringContaining('stepping.bpf.c has changed'), 3]);
});

it('keeps a hostile file name within its record', async () => {
  const { cover, walk, altered, records } = user();
  const words = walk(20, altered('stepping.bpf.c', 'a\nDA:1,9\r\x1b[2Jb'));
  await cover(...words);
  expect((await cover(...words)).files).toHaveLength(1);
  expect(records().slice(0, 3)).toEqual(['TN:', String.raw`SF:a\x0aDA:1,9\x0d\x1b[2Jb`, expect.stringMatching(/^FN:/)]);
});

it.each([
  ['int main;\n', 'line 1 is no lcov record'],
  ['SF:a.c\nFNL:0,1,2\nend_of_record\n', 'line 2 is no lcov record'],
  ['SF:a.c\nDA:1,1\n', 'it is cut short'],
])('leaves %j alone, and does not run', async (contents, message) => {
  const { ok, drybpf, file, info } = user();
  await ok('prog loadall', STEPPING, '/sys/fs/bpf/all');
  const words = ['data_in', file('frame', new Uint8Array(20)), 'coverage', file('lcov.info', contents)];
  expect((await drybpf('prog run name walk', ...words)).stderr).toContain(message);
  expect([readFileSync(info, 'utf8'), await ok('map dump name stepping.bss')]).toEqual([
    contents,
    expect.stringContaining('"total": 0'),
  ]);
});

it('refuses an object with no source lines', async () => {
  const { drybpf, info } = user();
  const { stderr } = await drybpf(
    'prog run object',
    fixturePath('portable-no-debug'),
    'program',
    'sum',
    'coverage',
    info,
  );
  expect([stderr, existsSync(info)]).toEqual([expect.stringContaining('compile it with -g'), false]);
});

it('lets one writer at a time have the file', () => {
  const { info } = user();
  withLockFile(info, () => expect(() => withLockFile(info, () => 0, 0)).toThrow(`remove ${info}.lock`));
  expect(withLockFile(info, () => 'free', 0)).toBe('free');
});

it.skipIf(lacks('genhtml'))('gives genhtml the same figures', async () => {
  const { cover, walk, info, path } = user();
  const summary = await cover(...walk());
  const printed = String(execFileSync('genhtml', ['--branch-coverage', '-o', path('html'), info], { stdio: 'pipe' }));
  for (const kind of ['lines', 'branches', 'functions'])
    expect(printed).toContain(`${summary[kind].hit} of ${summary[kind].total} ${kind}`);
});
