// `prog verify`.
import { spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { describeKernelTypes } from '../../src/commands/verify/kernel-types.js';
import { HOST_TYPES } from '../../src/loader/profile.js';
import { drybpf, shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';

const LOADING = fixturePath('loading');

async function verify(...words) {
  const { status, stdout, stderr } = await drybpf('-j prog verify', ...words);
  return { status, rows: JSON.parse(stdout), stderr };
}

test("accepted programs have Linux's counts and tag", async () => {
  const { status, rows } = await verify(LOADING);
  expect(status).toBe(0);
  expect(rows[0]).toEqual({
    ...{ file: LOADING, program: 'stage', section: 'xdp', type: 'xdp', kernel: '6.12' },
    ...{ verdict: 'accepted', errno: 0, error: null, insns: 15, total_states: 1, peak_states: 1, stack_depth: 8 },
    ...{
      peak_memory_bytes: expect.any(Number),
      duration_us: expect.any(Number),
      tag: 'fb59c8ea65ca248a',
      location: null,
    },
  });
  expect(rows[1]).toMatchObject({ program: 'entry', insns: 46, total_states: 4, stack_depth: 24 });
});

test('a constant that is set opens a path, and the rejection says where', async () => {
  const { status, rows } = await verify(LOADING, 'program', 'guarded', 'set', 'unchecked=1');
  expect(status).toBe(1);
  expect(rows).toMatchObject([
    { verdict: 'rejected', errno: 13, error: 'R1 offset is outside of the packet', tag: null },
  ]);
  expect(rows[0].location).toMatchObject({ file: './loading.bpf.c', text: 'return *(u8 *)(long)context->data;' });
});

test('plain output has a table, the reasons, and the kernel types used', async () => {
  const { stdout } = await drybpf('prog verify', LOADING, 'set', 'unchecked=1');
  expect(stdout).toMatch(/^File +Program +Verdict +Duration \(us\) +Insns +States/);
  expect(stdout).toMatch(/loading\.o +stage +accepted +\d+ +15 +1/);
  expect(stdout).toContain('guarded: rejected\n  R1 offset is outside of the packet\n./loading.bpf.c:');
  expect(stdout).toContain('Linux 6.12: 2 accepted, 1 rejected.\nKernel types: none');
});

test('log_level adds the log', async () => {
  const { rows } = await verify(LOADING, 'program', 'guarded', 'log_level', 2);
  expect(rows[0].log).toMatch(/\(95\) exit\nprocessed 5 insns/);
});

test('a list of kernels gives a row for each', async () => {
  const { rows } = await verify(LOADING, 'program', 'stage', '--kernel', '6.1,6.12');
  expect(rows.map(({ kernel }) => kernel)).toEqual(['6.1', '6.12']);
});

test('sort puts the costliest first', async () => {
  expect((await verify(LOADING, 'sort', 'insns')).rows.map(({ program }) => program)).toEqual([
    'entry',
    'stage',
    'guarded',
  ]);
});

test('a poisoned instruction says what the kernel lacks', async () => {
  const { rows } = await verify(fixturePath('relocatable'), 'program', 'gone_offset', '--kernel-btf', LOADING);
  expect(rows[0]).toMatchObject({ error: 'invalid func unknown#195896080', missing: expect.stringContaining('.gone') });
});

test('a map that cannot be filled stops every program', async () => {
  const error = expect.stringContaining("map 'outer': failed to initialize slot [0] to 'wide'");
  expect(await verify(fixturePath('wrong-inner'))).toMatchObject({
    status: 1,
    rows: [{ verdict: 'not_loaded', error }],
  });
});

test('freplace needs its target', async () => {
  const extension = fixturePath('extension');
  expect((await verify(extension)).rows).toMatchObject([
    { verdict: 'not_loaded', error: expect.stringContaining('target') },
  ]);
  expect((await verify(extension, 'target', `${LOADING}:entry`)).rows).toMatchObject([
    { verdict: 'accepted', type: 'ext' },
  ]);
});

test.each(['', '-big-endian', '-no-debug', '-clang-14', '-clang-22', '-gcc'])(
  'portable%s is accepted',
  async (build) => {
    expect((await verify(fixturePath(`portable${build}`))).rows).toMatchObject([{ verdict: 'accepted' }]);
  },
);

test('an object for other loaders is verified with a note, and an unknown section with `type`', async () => {
  const { rows, stderr } = await verify(fixturePath('other-loaders'));
  expect(rows.map(({ verdict }) => verdict)).toEqual(['accepted', 'not_loaded']);
  expect(stderr).toContain('libbpf would refuse this object: it has legacy map definitions');
  expect((await verify(fixturePath('other-loaders'), 'type', 'tc')).status).toBe(0);
});

test('a configuration may be gzipped, or UTF-16 with CRLF', async () => {
  const { drybpf, path } = shell();
  const statusWith = async (bytes) => {
    writeFileSync(path('config'), bytes);
    return (await drybpf('prog verify', fixturePath('externs'), 'program', 'configured', '--kconfig', path('config')))
      .status;
  };
  expect(await statusWith(gzipSync('CONFIG_NET=y\nCONFIG_HZ=100\n'))).toBe(0);
  expect(await statusWith(Buffer.from('\ufeffCONFIG_NET=y\r\nCONFIG_HZ=100 \r\n\r\n', 'utf16le'))).toBe(0);
  expect(await statusWith('CONFIG_NET=y\n')).toBe(1);
});

describe('baseline', () => {
  async function compare(before: string, now: string) {
    const { drybpf, path } = shell();
    writeFileSync(path('before.json'), (await drybpf('-j prog verify', LOADING, 'set', before)).stdout);
    // Another folder, as on another machine.
    copyFileSync(LOADING, path('loading.o'));
    return drybpf('prog verify', path('loading.o'), 'set', now, 'baseline', path('before.json'));
  }

  test('a new rejection fails, and shows what changed', async () => {
    const { status, stdout } = await compare('unchecked=0', 'unchecked=1');
    expect(status).toBe(1);
    expect(stdout).toMatch(/guarded +rejected \(was accepted\) +\d+ +\d+ \([-+]\d+, [-+][\d.]+%\)/);
    expect(stdout).toContain('1 newly failing');
  });

  test('a known rejection passes', async () => {
    expect((await compare('unchecked=1', 'unchecked=1')).status).toBe(0);
  });
});

test.each([
  [['missing.o'], 'cannot read missing.o: No such file or directory'],
  [[fileURLToPath(import.meta.url)], 'not an ELF file'],
  [[LOADING, 'program', 'absent'], "there is no program 'absent'"],
  [[LOADING, 'type', 'xdq'], "unknown program type 'xdq'"],
  [[LOADING, 'set', 'absent=1'], "there is no global variable 'absent'"],
  [[LOADING, 'sort', 'weight'], "cannot sort by 'weight'"],
  [[LOADING, 'target', LOADING], 'expected target FILE:PROGRAM'],
  [[LOADING, 'baseline', LOADING], 'a baseline is the output of'],
  [[LOADING, '--kernel', '5.4'], "unknown kernel '5.4': expected 6.1 or 6.12"],
  [[LOADING, '--kernel-btf', fileURLToPath(import.meta.url)], 'neither BTF nor ELF'],
  [[LOADING, '--kernel-btf', 'missing.btf'], 'cannot read the kernel types in missing.btf'],
])('a wrong call exits 255 (%#)', async (words, message) => {
  expect(await verify(...words)).toMatchObject({ status: 255, rows: { error: expect.stringContaining(message) } });
});

test("a file that is cut short does not hide the others' results", async () => {
  const { path } = shell();
  writeFileSync(path('cut.o'), readFileSync(LOADING).subarray(0, 3000));
  const { status, rows, stderr } = await verify(path('cut.o'), LOADING);
  expect([status, rows.length]).toEqual([255, 3]);
  expect(stderr).toMatch(/^Error: .*cut\.o: .*\n$/);
});

test('a terminal is shown the progress', async () => {
  const { stderr } = await shell({}, { terminal: true }).drybpf('prog verify', LOADING, LOADING);
  expect(stderr).toContain('Verified 1 of 2 files');
});

test('the built command, which uses worker threads, keeps the order of many files', () => {
  const files = Array.from({ length: 300 }, (_, index) => fixturePath(index % 3 ? 'loading' : 'portable'));
  const script = fileURLToPath(new URL('../../bin/drybpf.js', import.meta.url));
  const { status, stdout } = spawnSync(process.execPath, [
    script,
    '-j',
    '--kernel-btf',
    'none',
    'prog',
    'verify',
    ...files,
  ]);
  expect(status).toBe(0);
  const firsts = JSON.parse(stdout.toString()).filter(({ program }) => program === 'sum' || program === 'stage');
  expect(firsts.map(({ file }) => file)).toEqual(files);
}, 60_000);

test("the host's types are noted when they are of another version than the rules", () => {
  expect(describeKernelTypes({ kernelBtf: HOST_TYPES }, ['6.12'], '6.12.3-amd64')).not.toContain('rules');
  expect(describeKernelTypes({ kernelBtf: HOST_TYPES }, ['6.12'], '5.15.0')).toContain(
    'of Linux 5.15, while the rules',
  );
});
