import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { resolveOptions } from '../../src/cli/options.js';
import { splitOptions } from '../../src/cli/syntax/split-options.js';
import { drybpf, shell } from '../support/cli.js';
import { BIN, projectPath } from '../support/tools.js';

const { version } = JSON.parse(readFileSync(projectPath('package.json'), 'utf8'));

test.each(['version', '-V', 'map --version'])("%s prints the package's version", async (line) => {
  expect((await drybpf(line)).stdout).toContain(`drybpf v${version}\n`);
});

test.each([
  ['', 'Usage: drybpf [OPTIONS] OBJECT'],
  ['--help', '--kernel-btf FILE'],
  ['net help', 'drybpf net detach ATTACH_TYPE dev DEVICE'],
  ['help net attach', 'Replace the XDP program that is there'],
  ['net attach -h', '# Attach the firewall'],
  ['cgroup attach help', 'PROG := { id PROG_ID |'],
])('%j explains on standard error', async (line, text) => {
  expect(await drybpf(line)).toMatchObject({ status: 0, stdout: '', stderr: expect.stringContaining(text) });
});

test.each([
  ['nonesuch', "what is 'nonesuch'? After 'drybpf' comes help, batch, prog"],
  ['net nonesuch', "what is 'nonesuch'? After 'drybpf net' comes show, list, attach, detach, help or send"],
  ['version --nonesuch', "unrecognized option '--nonesuch'"],
  ['version --kernel', "option '--kernel <VERSION>' argument missing"],
  ['version -S', 'signing programs (-S, -k, -i) is not supported'],
  ['version extra', "what is 'extra'? Expected no more arguments"],
])("%j fails in bpftool's form, as text and as JSON", async (line, message) => {
  expect(await drybpf(line)).toMatchObject({
    status: 255,
    stdout: '',
    stderr: expect.stringContaining(`Error: ${message}`),
  });
  const { status, stdout, stderr } = await drybpf(`-j ${line}`);
  expect([status, JSON.parse(stdout), stderr]).toEqual([255, { error: expect.stringContaining(message) }, '']);
});

test('a command with no result prints null', async () => expect((await drybpf('-j help')).stdout).toBe('null\n'));

test("an error cannot carry the user's control codes to the terminal", async () => {
  expect((await drybpf('', '\x1b[2J')).stderr).toContain("what is '\\x1b[2J'");
});

test('options stand anywhere, and the later beats the earlier, which beats the variable', () => {
  const { given, words } = splitOptions('a --kernel=1 -jf b --kernel 2 - --pr -Bx -- -5'.split(' '));
  expect([words, given.has('pretty')]).toEqual([['a', 'b', '-', '-5'], true]);
  const options = resolveOptions(given, { DRYBPF_KERNEL: '3', DRYBPF_KCONFIG: 'c', DRYBPF_KERNEL_BTF: '' });
  expect(options).toMatchObject({
    kernel: '2',
    kconfig: 'c',
    kernelBtf: undefined,
    baseBtf: 'x',
    bpffs: true,
    cpus: 2,
  });
  expect(() => resolveOptions(given, { DRYBPF_CPUS: '0' })).toThrow('DRYBPF_CPUS must be a number from 1 to');
});

describe('batch', () => {
  const batch = (text, options = '') => {
    const { drybpf, path } = shell();
    writeFileSync(path('commands'), typeof text === 'function' ? text(path('commands')) : text);
    return drybpf(`${options} batch file`, path('commands'));
  };
  const SCRIPT = `# comment\n\ncgroup \\ \n  show "a # b"  # more\nlink show \n`;

  test.each([
    ['clean', SCRIPT],
    ['as Windows saves it', Buffer.from(`\ufeff${SCRIPT.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ])('reads comments, quotes and continued lines: %s', async (_, text) => {
    expect((await batch(text)).stdout).toBe('processed 2 commands\n');
    expect(JSON.parse((await batch(text, '-j')).stdout)).toEqual([
      { command: ['cgroup', 'show', 'a # b'], output: [] },
      { command: ['link', 'show'], output: [] },
    ]);
  });

  test('stops at the first failure, with its status, in one JSON document', async () => {
    const { status, stdout } = await batch('help\nlink detach id 9\nversion\n', '-j');
    expect([status, JSON.parse(stdout).map(({ output }) => output)]).toEqual([
      1,
      [null, { error: 'failed to get link with ID 9: No such file or directory' }],
    ]);
  });

  test.each([
    ['version\nlink "show\n', 'unterminated quoted string in command 1 (line 2)'],
    ['link \\\n', 'missing continuation line on command 0 (line 1)'],
    ['x '.repeat(1 << 20), 'command 0 (line 1) is too long'],
    [(path) => `batch file "${path}"`, 'batch files nest more than 16 deep'],
  ])('names what is wrong with the file: %#', async (text, message) => {
    expect(await batch(text)).toMatchObject({ status: 255, stderr: expect.stringContaining(message) });
  });
});

describe('the built command', () => {
  const node = (args, options = {}) => spawnSync(process.execPath, args, { encoding: 'utf8', ...options });

  test('reads standard input', () => {
    expect(node([BIN, 'batch', 'file', '-'], { input: 'version\n' }).stdout).toMatch(
      /^drybpf v.*processed 1 commands\n$/s,
    );
  });

  test.skipIf(process.platform === 'win32')('answers as bpftool when linked under that name', () => {
    const link = shell().path('bpftool');
    symlinkSync(BIN, link);
    expect(node([link, 'version']).stdout).toMatch(/^bpftool v7\.5\.0\nusing libbpf v1\.5\n/);
  });

  test('ends quietly when its reader goes away', async () => {
    const child = spawn(process.execPath, [BIN, 'batch', 'file', '-']);
    child.stdin.end('feature probe macros\n'.repeat(100));
    child.stdout.once('data', () => child.stdout.destroy());
    let stderr = '';
    child.stderr.on('data', (text) => (stderr += text));
    expect([(await once(child, 'close'))[0], stderr]).toEqual([0, '']);
  });

  test("runs the demo from anywhere, and leaves the user's state alone", () => {
    const { folder, environment } = shell();
    const { status, stdout } = node([BIN, 'demo'], { cwd: folder, env: environment });
    expect([status, stdout.match(/^Return value: \d/gm)]).toEqual([0, ['Return value: 2', 'Return value: 1']]);
    expect(stdout).toContain('R1 offset is outside of the packet');
    expect(readdirSync(folder)).toEqual([]);
  });
});

test.each([
  ['on a terminal', {}, true, true],
  ['under NO_COLOR', { NO_COLOR: '1' }, true, false],
  ['in a pipe', {}, false, false],
])('colour %s', async (_, variables, terminal, coloured) => {
  const { stdout } = await shell(variables, { terminal }).drybpf(
    'prog verify',
    projectPath('examples/firewall/unchecked.o'),
  );
  expect(stdout.includes('\x1b[')).toBe(coloured);
});

test.runIf(process.platform === 'linux' && process.allowedNodeEnvironmentFlags.has('--disable-wasm-trap-handler'))(
  'it verifies and runs under a limit on address space, and keeps its exit status',
  () => {
    const limited = (...args) =>
      spawnSync('sh', ['-c', 'ulimit -v 6000000; exec "$@"', 'sh', process.execPath, BIN, ...args], {
        encoding: 'utf8',
      });
    expect(limited('demo').stdout).toContain('Return value: 1,');
    expect(limited('prog', 'verify', 'missing.o').status).toBe(255);
  },
);
