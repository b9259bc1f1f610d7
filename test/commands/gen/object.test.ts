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

test.each([
  [['object', 'OUT', 'missing.o'], "failed to link 'missing.o': No such file or directory"],
  [['object', 'OUT', LIB.replace(/o$/, 'bpf.c')], 'not an ELF file'],
  [['object', 'OUT', `${LIB}=`], "expected a name after the '='"],
  [['skeleton', MAIN], "extern '"],
  [['skeleton', LIB, 'name', 'a', 'name', 'b'], 'object name already specified'],
  [['skeleton', LIB, '-L'], 'light skeletons (-L) are not supported'],
  [['skeleton', LIB, '-S'], 'not supported'],
  [['subskeleton', LIB, '-L'], 'cannot use loader for subskeletons'],
  [['min_core_btf', LIB, 'OUT', fixturePath('portable-no-debug')], 'section .BTF.ext not found'],
])('a command that prints an error does not exit 0: %#', async (words, message) => {
  const { drybpf, path, folder } = shell();
  const result = await drybpf('gen', ...words.map((word) => (word === 'OUT' ? path('out') : word)));
  expect(result).toMatchObject({ stdout: '', stderr: expect.stringContaining(message) });
  expect(result.status).toBeGreaterThan(0);
  expect(readdirSync(folder)).toEqual([]);
});
