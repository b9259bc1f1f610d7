import { copyFileSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { shell } from '../../support/cli.js';
import { fixturePath } from '../../support/objects.js';

const [MAIN, LIB] = ['link-main', 'link-lib'].map(fixturePath);

test('a failed link leaves the output as it was', async () => {
  const { drybpf, path, folder } = shell();
  writeFileSync(path('out.o'), 'earlier');
  expect(await drybpf('gen object', path('out.o'), LIB, LIB)).toMatchObject({ status: 234 });
  expect([readFileSync(path('out.o'), 'utf8'), readdirSync(folder)]).toEqual(['earlier', ['out.o']]);
});

test('the output may be an input, and a file may have = in its name', async () => {
  const { ok, path } = shell();
  copyFileSync(MAIN, path('a=b'));
  await ok('gen object', path('a=b'), path('a=b'), LIB, 'prefix_statics');
  expect(await ok('btf dump file', path('a=b'))).toMatch(/VAR 'a_b\.\.level'.*VAR 'link_lib\.\.level'/s);
});

test('inputs that both define a weak map link into an object that loads', async () => {
  const { ok, json, path } = shell();
  await ok('gen object', path('app.o'), MAIN, LIB);
  await ok('prog loadall', path('app.o'), path('pins'));
  expect((await json('map show')).filter(({ name }) => name === 'jumps')).toHaveLength(1);
});

const [SOURCE, NO_DEBUG] = [LIB.replace(/o$/, 'bpf.c'), fixturePath('portable-no-debug')];

test.each([
  [['object', 'OUT', 'missing.o'], 254, "failed to link 'missing.o': No such file or directory"],
  [['object', 'OUT', SOURCE], 234, 'not an ELF file'],
  [['object', 'OUT', LIB, fixturePath('link-main-be')], 161, 'it is big-endian'],
  [['object', 'OUT', `${LIB}=`], 255, "expected a name after the '='"],
  [['object', 'no/such/folder.o', LIB], 255, 'cannot write no/such/folder.o'],
  [['skeleton', 'missing.o'], 255, 'failed to stat() missing.o'],
  [['skeleton', SOURCE], 95, 'not an ELF file'],
  [['skeleton', MAIN], 161, "extern 'totals' is not defined"],
  [['skeleton', fixturePath('other-loaders')], 161, 'libbpf would refuse it'],
  [['skeleton', LIB, 'name', 'a', 'name', 'b'], 255, 'object name already specified'],
  [['skeleton', LIB, '-L'], 255, 'light skeletons (-L) are not supported'],
  [['skeleton', LIB, '-S'], 255, 'not supported'],
  [['subskeleton', SOURCE], 255, 'not an ELF file'],
  [['subskeleton', LIB, '-L'], 255, 'cannot use loader for subskeletons'],
  [['min_core_btf', 'missing', 'OUT', LIB], 254, "failed to parse BTF file 'missing'"],
  [['min_core_btf', LIB, 'OUT', SOURCE], 95, 'neither BTF nor ELF'],
  [['min_core_btf', LIB, 'OUT', NO_DEBUG], 195, 'it has no .BTF section'],
  [['min_core_btf', LIB, 'OUT', LIB, '-B', MAIN], 234, 'these types do not continue'],
])("a command that prints an error exits with bpftool's status, never 0: %#", async (words, status, message) => {
  const { drybpf, path, folder } = shell();
  const result = await drybpf('gen', ...words.map((word) => (word === 'OUT' ? path('out') : word)));
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(readdirSync(folder)).toEqual([]);
});
