import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { withKernel } from '../../src/commands/session.js';
import { decodeInstructions } from '../../src/isa/instruction.js';
import { withPrograms } from '../support/attach.js';
import { shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';
import { BIN, lacks } from '../support/tools.js';

/** Linux's tag for `w0 = 2; exit`. */
const PASS_TAG = '3fed666785a57e53';

describe('prog show', () => {
  test('prints a program with its pins and metadata', async () => {
    const { ok, json, path } = await withPrograms();
    expect((await ok('-f prog show name pass')).replace(path('pins', 'pass'), 'PIN')).toMatch(
      new RegExp(`^1: xdp {2}name pass {2}tag ${PASS_TAG} {2}gpl
\tloaded_at \\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d[+-]\\d{4} {2}uid \\d+
\txlated 16B {2}jited \\d+B {2}memlock 4096B {2}map_ids 3
\tpinned PIN
\tbtf_id 2
\tmetadata:
\t\tauthor = "drybpf"
\t\trelease = 3\n$`),
    );
    const [shown, sameCode] = await json(`prog show tag ${PASS_TAG}`);
    expect(sameCode.name).toBe('second');
    expect(shown).toMatchObject({
      id: 1,
      type: 'xdp',
      gpl_compatible: true,
      metadata: { author: 'drybpf', release: 3 },
    });
    expect(shown).not.toHaveProperty('pinned');
  });

  test('gives an array when several match, as does dump', async () => {
    const { ok, json, path, failure } = await withPrograms();
    await ok('prog load', fixturePath('attach'), path('again'));
    expect((await json('prog show name pass')).map(({ name }) => name)).toEqual(['pass', 'pass']);
    const insns = [{ disasm: '(b4) w0 = 2' }, { disasm: '(95) exit' }];
    expect(await json('prog dump xlated name pass')).toMatchObject([{ id: 1, insns }, { insns }]);
    expect(await failure('prog dump xlated name pass visual')).toMatch(/^255 Error: several programs matched/);
  });
});

test('prog pin keeps a program when its first pin goes', async () => {
  const { ok, json, path } = await withPrograms();
  await ok('prog pin name drop', path('kept'));
  rmSync(path('pins'), { recursive: true });
  expect((await json('prog')).map(({ name }) => name)).toEqual(['drop']);
});

describe('prog dump', () => {
  test('xlated names maps, helpers and functions, under their source lines', async () => {
    const { ok, json } = await withPrograms();
    const text = await ok('prog dump xlated name clip linum opcodes');
    const { id } = await json('map show name limits');
    expect(text).toMatch(/^int clip\(struct __sk_buff \* skb\):\n/);
    expect(text)
      .toContain(`; u32 *limit = bpf_map_lookup_elem(&limits, &key); [file:./attach.bpf.c line_num:45 line_col:15]
   5: (18) r1 = map[id:${id}]
       18 11 00 00 0${id} 00 00 00 00 00 00 00 00 00 00 00
   7: (85) call bpf_map_lookup_elem#1\n`);
    expect(text).toContain('call pc+5#bpf_prog_91fd8470e118847e_smaller\n');
    expect(text).toContain('int smaller(const u32 * limit, u32 length):\n');
    expect((await json('prog dump xlated name clip opcodes'))[0]).toEqual({
      proto: 'int clip(struct __sk_buff * skb)',
      src: 'int clip(struct __sk_buff *skb)',
      disasm: '(bf) r6 = r1',
      opcodes: { code: '0xbf', src_reg: '0x1', dst_reg: '0x6', off: ['0x00', '0x00'], imm: Array(4).fill('0x00') },
    });
  });

  test('visual has the edges of each function', async () => {
    const graph = await (await withPrograms()).ok('prog dump xlated name clip visual');
    const edges = [...graph.matchAll(/fn_0_bb_(\d):s -> fn_0_bb_(\d):n \[style="solid/g)].map(([, a, b]) => a + b);
    expect(edges).toEqual(['02', '23', '24', '35', '45', '51']);
    expect(graph).toContain('label="func_1 ()"');
  });

  test.skipIf(lacks('dot'))("a source line full of DOT's syntax stays text", async () => {
    const input = await (await withPrograms()).ok('prog dump xlated name clip visual linum opcodes');
    const { stdout, stderr } = spawnSync('dot', ['-Tjson'], { input, encoding: 'utf8' });
    expect(stderr).toBe('');
    expect(stdout).toContain(JSON.stringify('"{a|b}" <c> \\ ').slice(1, -1));
  });

  test('file writes the instructions, or the WebAssembly', async () => {
    const { ok, json, path, failure } = await withPrograms();
    await ok('prog dump xlated name pass file', path('code'));
    expect(decodeInstructions(readFileSync(path('code'))).map(({ code }) => code)).toEqual([0xb4, 0x95]);
    await ok('prog dump jited name pass file', path('code'));
    expect(WebAssembly.validate(readFileSync(path('code')))).toBe(true);
    expect((await json('prog show name pass')).bytes_jited).toBe(readFileSync(path('code')).length);
    expect(await ok('prog dump jited name pass')).toMatch(/^\(module/);
    expect(await failure('prog dump xlated name pass opcodes file x')).toContain("'file' is not compatible with");
  });
});

test('prog attach and detach, on a socket map and as the flow dissector', async () => {
  const { ok, json, idOf, failure } = await withPrograms();
  await ok('prog attach name verdict msg_verdict name sockets');
  expect(await failure('prog attach name verdict sk_msg_verdict name limits')).toMatch(/^234 .*neither a sockmap/);
  expect(await failure('prog attach name verdict nonesuch name sockets')).toMatch(/^234 Error: invalid attach\/detach/);
  await ok('prog detach name verdict sk_msg_verdict name sockets');
  expect(await failure('prog detach name verdict msg name sockets')).toMatch(/^234 Error: failed prog detach from map/);
  await ok('prog attach name dissect flow_dissector');
  expect((await json('net'))[0].flow_dissector).toEqual([{ id: await idOf('dissect') }]);
});

describe('prog tracelog', () => {
  const print = ({ DRYBPF_HOME: home }, line) =>
    withKernel({ home, kernelBtf: 'none' }, 'write', (kernel) => kernel.log(line));

  test('takes the waiting lines', async () => {
    const { ok, environment } = shell();
    await print(environment, 'hello \x1b[2J');
    expect(await ok('prog tracelog once')).toBe('hello \\x1b[2J\n');
    expect(await ok('prog tracelog once')).toBe('');
  });

  test.skipIf(process.platform === 'win32')('follows later runs, and ends its JSON when interrupted', async () => {
    const { environment } = shell();
    const child = spawn(process.execPath, [BIN, '-j', 'prog', 'tracelog'], { env: environment, timeout: 30_000 });
    let stdout = '';
    child.stdout.on('data', (text) => (stdout += text).includes('hello') && !child.killed && child.kill('SIGINT'));
    const closed = once(child, 'close');
    await print(environment, 'hello 7');
    expect([(await closed)[0], JSON.parse(stdout)]).toEqual([0, [expect.stringContaining('hello 7')]]);
  });
});

test('prog profile says that it is not supported', async () => {
  expect(await (await withPrograms()).failure('prog profile id 1 cycles')).toMatch(/^255 .*hardware counters/);
});
