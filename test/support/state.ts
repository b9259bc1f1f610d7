// A user with stored state, whose commands run in this process or in one of their own.
import { spawn, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { shell } from './cli.js';
import { fixturePath } from './objects.js';
import { BIN } from './tools.js';

export function user(variables = {}) {
  const base = shell(variables);
  const env = { PATH: process.env.PATH, ...base.environment };
  const argv = (line, words) => [BIN, ...line.split(' '), ...words];

  /** A process of its own, for what an open connection in this one would hide. */
  const spawned = (line, ...words) => spawnSync(process.execPath, argv(line, words), { env, encoding: 'utf8' });

  function started(line, ...words) {
    const child = spawn(process.execPath, argv(line, words), { env });
    const printed = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (printed[name] += text));
    const ended = new Promise((resolve) => child.on('close', (status) => resolve({ status, ...printed })));
    return { child, ended };
  }

  const namesOf = async (kind) => (await base.json(`${kind} show`)).map(({ name }) => name);

  /** Loads the fixture `state`, pinning its programs and its maps in these folders. */
  async function load(programs = base.path('programs'), maps = base.path('maps')) {
    await base.ok('prog loadall', fixturePath('state'), programs, ...(maps ? ['pinmaps', maps] : []));
  }

  function runCount() {
    writeFileSync(base.path('packet'), new Uint8Array(64));
    return base.json('prog run name count data_in', base.path('packet'));
  }

  return { ...base, env, spawned, started, namesOf, load, runCount };
}
