import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { shell } from '../support/cli.js';
import { BIN, lacks, projectPath } from '../support/tools.js';

const FIREWALL = projectPath('examples/firewall/firewall.o');

describe('candidates', () => {
  test.each([
    ['pr', ['words', 'prog']],
    ['-j m  du', ['words', 'dump']],
    ['prog dump ', ['words', 'xlated', 'jited']],
    ['prog dump xlated id 1 ', ['words', 'file', 'opcodes', 'linum', 'visual']],
    ['net attach tcx', ['words', 'tcx_ingress', 'tcx_egress']],
    ['map create x type lru', ['words', 'lru_hash', 'lru_percpu_hash']],
    ['--kernel-b', ['words', '--kernel-btf']],
    ['--kernel ', ['words', '6.12', '6.1']],
    ['map -B ', ['files']],
    ['cgroup show ', ['folders']],
    ['prog verify ', ['files']],
    [`prog verify '${FIREWALL}' program `, ['words', 'filter']],
    [`prog verify '${FIREWALL}' set wa`, ['words', 'watched_port=']],
    [`btf decl file '${FIREWALL}' type pre`, ['words', 'prefix']],
    ['prog verify missing.o program ', ['words']],
    ['prog show name ', ['words', 'filter']],
    ['prog show id ', ['words', '1']],
    ['prog show tag ', ['words', expect.stringMatching(/^[\da-f]{16}$/)]],
    ['map dump name b', ['words', 'blocked']],
    ['nonesuch ', ['words']],
  ])('%j', async (line, expected) => {
    const { ok } = shell();
    await ok('prog load', FIREWALL, '/sys/fs/bpf/filter');
    const lines = (await ok('__complete', `drybpf ${line}`)).trimEnd().split('\n');
    expect(lines.map((text) => text.split('\t')[0])).toEqual(expected);
  });
});

/** A folder with `drybpf` on the path, a loaded program, and an object whose program has a name that a shell would run. */
async function workplace() {
  const { ok, folder, path, environment } = shell();
  await ok('prog load', FIREWALL, '/sys/fs/bpf/filter');
  mkdirSync(path('bin'));
  writeFileSync(path('bin', 'drybpf'), `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`, { mode: 0o755 });
  copyFileSync(FIREWALL, path('my wall.o'));
  writeFileSync(
    path('odd.o'),
    readFileSync(FIREWALL, 'latin1').replaceAll('filter\0', () => "f$(x)'\0"),
    'latin1',
  );
  const env = { ...environment, HOME: folder, TERM: 'xterm', PATH: `${path('bin')}:${process.env.PATH}` };
  return { path, options: { cwd: folder, env, encoding: 'utf8', timeout: 30_000 } };
}

const CASES = [
  ['drybpf -j prog veri', 'verify'],
  ['drybpf prog verify my', 'my wall.o'],
  ['drybpf prog verify my\\ wall.o progr', 'program'],
  ['drybpf prog verify "my wall.o" program f', 'filter'],
  ['drybpf map dump name blo', 'blocked'],
  ['drybpf prog verify odd.o set wat', 'watched_port='],
  ['drybpf prog verify odd.o program f', "f$(x)'"],
];

/** Types into an interactive shell on a terminal that zsh provides, once the shell says that it is ready. */
const TYPIST = `
  zmodload zsh/zpty
  zpty terminal $1
  zpty -w terminal "$2; echo READ''Y"
  zpty -r terminal seen '*READY*'
  zpty -w terminal "$3"$'\\t\\x01'"printf '%s\\\\n' "$'\\x05'' >typed; exit'
  zpty -r terminal >/dev/null`;

describe.each([
  ['bash --norc -i', `source '${projectPath('completions/drybpf.bash')}'`],
  ['zsh -f -i', `bindkey -e; fpath=('${projectPath('completions')}' $fpath); autoload compinit; compinit -uD`],
])('Tab in %s', (command, setup) => {
  test.skipIf(lacks('zsh')).each(CASES)('%s', async (line, word) => {
    const { path, options } = await workplace();
    spawnSync('zsh', ['-fc', TYPIST, 'typist', command, setup, line], options);
    expect(readFileSync(path('typed'), 'utf8').trimEnd().split('\n').at(-1)).toBe(word);
  });
});

test.skipIf(lacks('fish')).each(CASES)('fish: %s', async (line, word) => {
  const script = 'source $argv[1]; complete --do-complete $argv[2]';
  const args = ['--no-config', '-c', script, projectPath('completions/drybpf.fish'), line];
  expect(spawnSync('fish', args, (await workplace()).options).stdout.replace(/\t.*/g, '')).toBe(`${word}\n`);
});
