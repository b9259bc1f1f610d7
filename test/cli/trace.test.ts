// `prog run ... trace`.
import { expect, it } from 'vitest';
import { HELPERS } from '../../src/spec/helpers/table.js';
import { helperParameters } from '../../src/commands/stepping/calls.js';
import { pcap } from '../support/captures.js';
import { fixturePath } from '../support/objects.js';
import { lineOf, stepper, STEPPING } from '../support/stepping.js';

it('prints instructions under their lines, with what changed and the arguments of calls', async () => {
  const { ok, walk } = stepper();
  const printed = (await ok('prog run', ...walk(), 'set', 'verbose=1', 'trace')).replace(/ +/g, ' ');
  for (const part of [
    `; stepping.bpf.c:${lineOf('u32 length')}: u32 length = context->data_end - context->data;\n 1: (61) r1 = *(u32 *)(r6 +0) r1=pkt+0\n`,
    'call twice(number=20)\n twice:\n',
    'exit r0=40\n back from twice r0=40\n',
    'call bpf_map_update_elem(map=&lengths, key=fp-4 -> 20, value=fp-16 -> 40, flags=0) r0=0\n',
    ' "length %u", fmt_size=10, r3=20',
    'back from bpf_loop r0=3\n',
    'exit r0=2\nReturn value: 2',
  ]) {
    expect(printed).toContain(part);
  }
});

it('follows calls, callbacks and tail calls in JSON, and starts each run afresh', async () => {
  const { json, walk } = stepper();
  const { trace, retval } = await json('prog run', ...walk(14), 'trace', 'repeat', 2);
  const exits = trace
    .filter(({ disasm }) => disasm.endsWith('exit'))
    .map((step) => [step.function, step.depth, step.changed.r0]);
  const once = [['twice', 1, 28], ...Array(3).fill(['visit', 1, 0]), ['last', 1, 3]];
  expect([exits, retval]).toEqual([[...once, ...once], 3]);
  expect(trace.filter(({ event }) => event === 'return').map(({ call }) => call.name)).toEqual([
    'twice',
    'bpf_loop',
    'twice',
    'bpf_loop',
  ]);
  expect(trace[3]).toMatchObject({ program: 'walk', insn: 3, line: lineOf('u32 length'), depth: 0 });
  expect(trace[3].changed).toEqual({ r7: 14 });
});

it('numbers the packets of a capture, and closes the trace before an error', async () => {
  const { drybpf, file } = stepper();
  const capture = pcap(Array(3).fill({ data: Buffer.alloc(20) })).subarray(0, -1);
  const { stdout } = await drybpf(
    '-j prog run object',
    STEPPING,
    'program',
    'last',
    'trace',
    'pcap_in',
    file('in', capture),
  );
  const { trace, error } = JSON.parse(stdout);
  expect([trace.map(({ packet }) => packet), error]).toEqual([[1, 1, 2, 2], expect.stringContaining('cut short')]);
});

it('works with no debug information', async () => {
  const { ok, file } = stepper();
  const words = [fixturePath('portable-no-debug'), 'program', 'sum', 'data_in', file('frame', new Uint8Array(20))];
  expect(await ok('prog run object', ...words, 'trace')).toMatch(/^sum:\n +0: [^;]*exit +r0=4702\nReturn value: 4702/);
});

it("spells out a source line's control codes", async () => {
  const { ok, walk, altered } = stepper();
  expect(await ok('prog run', ...walk(20, altered('+= 5000', '\x1b]0;ow\x07')), 'trace')).toContain(
    String.raw`total \x1b]0;ow\x07;`,
  );
});

it('finds a name for each argument of each helper', () => {
  for (const helper of HELPERS) {
    const names = helperParameters(helper);
    expect(names.join(), helper.c).toMatch(/^([a-z_]\w*,?){0,5}$/);
    expect(names.length, helper.c).toBeGreaterThanOrEqual(helper.args.length);
  }
});
