// Runs every `console` block of the README and of docs/ with the built command. The blocks of one page share a shell,
// an empty state, and a folder that holds a copy of examples/.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { expect, it } from 'vitest';
import { shell } from '../support/cli.js';
import { BIN, lacks, projectPath } from '../support/tools.js';
import { examplesOf, matches } from './transcript.js';

const OPTIONAL_TOOLS = ['genhtml', 'tcpdump'];
const SEPARATOR = '<end of one command>';

const pages = [...readdirSync(projectPath('')), ...readdirSync(projectPath('docs')).map((name) => `docs/${name}`)]
  .filter((name) => name.endsWith('.md'))
  .map((name) => ({ name, examples: examplesOf(readFileSync(projectPath(name), 'utf8')) }))
  .filter(({ examples }) => examples.length > 0);

/** What each command prints, on both streams. `$?` still has the status of the one before. */
function outputsOf(commands: string[]) {
  const { environment, folder, path } = shell();
  cpSync(projectPath('examples'), path('examples'), {
    recursive: true,
    filter: (from) => !from.endsWith('node_modules'),
  });
  mkdirSync(path('bin'));
  writeFileSync(path('bin', 'drybpf'), '#!/bin/sh\nexec "$NODE" "$BIN" "$@"\n', { mode: 0o755 });
  const env = {
    ...environment,
    PATH: path('bin') + delimiter + process.env.PATH,
    NODE: process.execPath,
    BIN,
    TZ: 'UTC',
  };
  const script = commands.map((command) => `${command}\nstatus=$?; printf '${SEPARATOR}'; (exit $status)\n`).join('');
  const { stdout } = spawnSync('sh', ['-c', `exec 2>&1\n${script}`], { cwd: folder, env, encoding: 'utf8' });
  return stdout.split(SEPARATOR);
}

it.skipIf(process.platform === 'win32').each(pages)('$name shows what its commands print', ({ examples }) => {
  const runnable = examples.filter(
    ({ command }) => !OPTIONAL_TOOLS.some((tool) => command.includes(tool) && lacks(tool)),
  );
  const outputs = outputsOf(runnable.map(({ command }) => command));
  expect(outputs, `the shell ended early: ${outputs.at(-1)}`).toHaveLength(runnable.length + 1);
  runnable.forEach(({ command, shown }, index) => {
    if (!matches(shown, outputs[index])) expect.soft(outputs[index], command).toBe(shown);
  });
});

it('reads commands, their continuations and their output', () => {
  expect(examplesOf('```sh\n$ no\n```\n\n```console\n$ cat <<E\n> a\n> E\na\n$ true\n```\n')).toEqual([
    { command: 'cat <<E\na\nE', shown: 'a\n' },
    { command: 'true', shown: '' },
  ]);
});

it.each([
  ['took ...ns\n', 'took 12ns\n', true],
  ['a\n...\nd\n', 'a\nb\nc\nd\n', true],
  ['a...\n', 'a\nb\n', false],
  ['a.c\n', 'abc\n', false],
  ['', 'Error\n', false],
])('compares %j with %j', (shown, printed, same) => expect(matches(shown, printed)).toBe(same));
