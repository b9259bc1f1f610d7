// Programs that replace a function of a loaded one.
import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';

async function withTarget() {
  const user = shell();
  await user.ok('prog loadall', fixturePath('loading'), user.path('pins'));
  const extend = (pin) =>
    user.drybpf('prog load', fixturePath('extension'), user.path(pin), 'autoattach', 'target', 'name', 'entry');
  return { ...user, extend };
}

test('an extension loads against its target, and one at a time attaches', async () => {
  const { drybpf, json, path, extend } = await withTarget();
  expect((await drybpf('prog load', fixturePath('extension'), path('alone'))).stderr).toContain('`target`');
  expect(await extend('first')).toMatchObject({ status: 0, stderr: '' });
  expect(await json('link show')).toMatchObject([{ target_obj_id: (await json('prog show name entry')).id }]);
  expect((await extend('second')).stderr).toContain('another extension already replaces that function');
});

test.each([
  ['takes its hook again', false],
  ['stays off a hook that was taken meanwhile', true],
])('a moved link %s', async (_, isTaken) => {
  const { ok, path, extend } = await withTarget();
  await extend('first');
  renameSync(path('first'), path('moved'));
  if (isTaken) await extend('second');
  await ok('link show pinned', path('moved'));
  if (isTaken) renameSync(path('second'), path('away'));
  expect((await extend('third')).stderr).toMatch(isTaken ? /^$/ : /another extension/);
});
