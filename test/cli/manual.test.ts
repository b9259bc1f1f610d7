import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { callStatesPage } from '../../src/cli/manual/call-states.js';
import { commandPages } from '../../src/cli/manual/commands.js';
import { helperPage } from '../../src/cli/manual/helpers.js';
import { render } from '../../src/cli/manual/roff.js';
import { lacks, projectPath } from '../support/tools.js';

const pages = new Map([...commandPages(), helperPage()].map((page) => [`${page.name}.${page.section}`, render(page)]));

test.each([...pages.keys()])('man/%s is what the tables give (`npm run man` rewrites it)', async (name) => {
  await expect(pages.get(name)).toMatchFileSnapshot(projectPath(`man/${name}`));
});

test('docs/helpers.md is what the tables give (`npm run man` rewrites it)', async () => {
  await expect(callStatesPage()).toMatchFileSnapshot(projectPath('docs/helpers.md'));
});

test('man/ has no page of its own', () => {
  expect(readdirSync(projectPath('man')).filter((name) => !pages.has(name))).toEqual([]);
});

test('the package installs every page', () => {
  const { man } = JSON.parse(readFileSync(projectPath('package.json'), 'utf8'));
  expect(man).toEqual([...pages.keys()].map((name) => `man/${name}`).sort());
});

test.skipIf(lacks('mandoc')).each([...pages.keys()])('mandoc finds no fault in %s', (name) => {
  const { status, stdout } = spawnSync('mandoc', ['-Tlint'], { input: pages.get(name), encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
