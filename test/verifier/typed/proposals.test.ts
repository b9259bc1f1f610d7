import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { shell } from '../../support/cli.js';
import { fixturePath } from '../../support/objects.js';
import { kernelBtf } from './world.js';

it.each([
  ['no kernel types', false, 'rejected'],
  ["a kernel's types", true, 'not_loaded'],
])('takes the shipped header only under --proposals, with %s', async (_name, hasTypes, otherwise) => {
  const { drybpf, path } = shell();
  writeFileSync(path('types'), kernelBtf.bytes);
  async function verdict(...options) {
    const types = hasTypes ? path('types') : 'none';
    const { stdout } = await drybpf('-j prog verify', fixturePath('proposals'), '--kernel-btf', types, ...options);
    return JSON.parse(stdout)[0].verdict;
  }
  expect([await verdict('--proposals'), await verdict()]).toEqual(['accepted', otherwise]);
});
