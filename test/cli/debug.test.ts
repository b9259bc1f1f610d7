// `prog debug`. Its commands come from a list here, and from a real pipe in the last test.
import { spawnSync } from 'node:child_process';
import { expect, it, vi } from 'vitest';
import { linesOf } from '../../src/cli/handlers/debug/input.js';
import { pcap } from '../support/captures.js';
import { lineOf, stepper, STEPPING } from '../support/stepping.js';
import { BIN } from '../support/tools.js';

vi.mock('../../src/cli/handlers/debug/input.js', { spy: true });

const type = (commands) => vi.mocked(linesOf).mockReturnValueOnce(commands.values());

async function session(commands, length = 20) {
  const { drybpf, walk } = stepper();
  type(commands);
  const { stdout, status } = await drybpf('-j prog debug', ...walk(length));
  return { status, ...JSON.parse(stdout) };
}

/** The lines at which the run stops after its start. */
async function stops(commands, length?) {
  const { session: answers } = await session(commands, length);
  return answers.slice(1).flatMap(({ stopped, ended, error }) => error ?? stopped?.line ?? (ended ? 'end' : []));
}

const CALL = lineOf('= twice(');
const LOOP = lineOf('bpf_loop');
const VISIT = lineOf('+= 100');

it.each([
  [
    'step goes into a call and out again',
    [`b ${CALL}`, 'c', 's', 's', 's', 's'],
    [CALL, lineOf('int twice'), lineOf('+= number'), lineOf('2 * number'), CALL],
  ],
  [
    'next goes over a call and past dead code',
    ['next 2', 'next', 'next'],
    [CALL, lineOf('if (verbose)'), lineOf('update_elem')],
  ],
  ['next goes over callbacks', [`break stepping.bpf.c:${LOOP}`, 'continue', 'next'], [LOOP, lineOf('tail_call')]],
  ['a breakpoint ends a step', ['b twice', 'next 9'], [lineOf('int twice')]],
  ['a callback stops each time', ['b visit', 'c', 'c 2', 'c'], [VISIT, VISIT, 'end']],
  ['finish leaves a callback for good', ['b visit', 'c', 'delete 1', 'finish'], [VISIT, lineOf('tail_call')]],
  ['a line stops once, though a call returns to it', [`b ${CALL}`, 'c', 'c'], [CALL, 'end']],
  ['an empty line stands for the next', [`b ${CALL + 1}`, 'c'], [lineOf('if (verbose)')]],
])('%s', async (_, commands, expected) => expect(await stops(commands)).toEqual(expected));

it('steps by instruction, into a call or over it', async () => {
  const insns = async (...commands) => (await session(commands)).session.flatMap(({ stopped }) => stopped?.insn ?? []);
  expect(await insns('stepi', 'b *6', 'c', 'ni')).toEqual([0, 1, 6, 7]);
  expect(await insns('si 6', 'si')).toEqual([0, 6, 56]);
});

it('stops in a program that is reached by a tail call', async () => {
  const { session: answers, retval } = await session(['b last', 'c', 'bt', 'c'], 14);
  expect([answers[3].frames.map(({ program }) => program), retval]).toEqual([['last', 'walk'], 3]);
});

it('shows what the program has changed so far, and does not disturb it', async () => {
  const looks = ['info registers', 'stack', 'packet', 'maps lengths', 'globals'];
  const { session: answers } = await session([`b ${LOOP}`, 'c', ...looks, 'c', 'print total']);
  const { registers, stack, data, elements, globals } = Object.assign({}, ...answers.slice(3, 8));
  expect([registers.r1, data, globals]).toEqual([41, Array(20).fill(0), { verbose: false, total: 20, now: 0 }]);
  expect(stack).toEqual([
    { offset: -16, value: 40 },
    { offset: -8, value: 20 * 2 ** 32 },
  ]);
  expect(elements.map(({ formatted }) => formatted)).toEqual([{ key: 20, value: 41 }]);
  expect(answers.at(-1).globals).toEqual({ total: 5320 });
});

it.each([
  [`b ${lineOf('printk')}`, 'dead'],
  ['b 999', 'no code comes from line 999'],
  ['b other.c:3', "no code comes from a file named 'other.c'"],
  ['b nowhere', "no function 'nowhere'"],
  ['b *12', 'has no instruction 12'],
  ['delete 4', 'no breakpoint 4'],
  ['step x', "'x' is no positive number"],
  ['st', "'st' could be step, stepi or stack"],
  ['p length', 'local variables'],
  ['maps none', "no map 'none'"],
  ['jump', "no command 'jump'"],
])('refuses "%s", goes on, and fails in the end', async (command, message) => {
  const { session: answers, status, retval } = await session([command, 'c']);
  expect([answers[1], retval, status]).toEqual([{ command, error: expect.stringContaining(message) }, 2, 255]);
});

it('keeps the changes of a run only if it ends', async () => {
  const { ok, file } = stepper();
  await ok('prog loadall', STEPPING, '/sys/fs/bpf/all');
  for (const commands of [['b visit', 'c', 'quit', 'c'], ['next 5'], ['c']]) {
    type(commands);
    await ok('prog debug name walk data_in', file('frame', new Uint8Array(20)));
  }
  expect(await ok('map dump name stepping.bss')).toContain('"total": 5320');
});

it('stops in each packet of a capture', async () => {
  const { ok, file } = stepper();
  const capture = file('in', pcap([14, 15, 16].map((length) => ({ data: Buffer.alloc(length) }))));
  type(['b twice', 'c 3', 'p $r1']);
  expect(await ok('prog debug object', STEPPING, 'program', 'walk', 'pcap_in', capture)).toMatch(
    /Breakpoint 1, packet 3, twice.*r1 +0x10 +16\n$/s,
  );
});

it('prompts at a terminal, repeats a step on an empty line, and sends no control codes', async () => {
  const { drybpf, walk, altered } = stepper({ terminal: true });
  type(['next', '', 'oops', 'list']);
  const { stdout, stderr, status } = await drybpf('prog debug', ...walk(20, altered('u64 doubled', '\x1b[2Jdoubled')));
  expect(stdout).toContain(`${CALL}\t\t\\x1b[2Jdoubled`);
  expect(stdout).not.toContain('\x1b');
  expect([stderr.match(/\(drybpf\) /g).length, status]).toEqual([5, 0]);
});

it.each(['utf8', 'utf16le'])('reads a script in %s from a pipe', (encoding) => {
  const { walk, environment } = stepper();
  const input = Buffer.from('\ufeff# look\r\nbreak twice \r\n\r\ncontinue\r\nprint r1\r\ncontinue', encoding);
  const { stdout, stderr, status } = spawnSync(process.execPath, [BIN, 'prog', 'debug', ...walk()], {
    input,
    env: environment,
    encoding: 'utf8',
  });
  expect([stdout, stderr, status]).toEqual([
    expect.stringMatching(/r1 +0x14 +20\nThe run has ended with XDP_PASS.\nReturn value: 2/),
    '',
    0,
  ]);
});
