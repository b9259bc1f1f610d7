// The `btf` commands.
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { withKernel } from '../../src/commands/session.js';
import { TestTypes } from '../support/btf.js';
import { shell } from '../support/cli.js';

const INT = "[1] INT 'int' size=4 bits_offset=0 nr_bits=32 encoding=SIGNED\n";
const PAIR = "[2] STRUCT 'pair' size=8 vlen=2\n\t'a' type_id=1 bits_offset=0\n\t'b' type_id=1 bits_offset=32\n";

function setUp() {
  const user = shell();
  const types = new TestTypes();
  const int = types.int();
  types.struct('pair', 8, [
    ['a', int, 0],
    ['b', int, 32],
  ]);
  const file = (name, bytes) => (writeFileSync(user.path(name), bytes), user.path(name));
  return { ...user, file, btf: types.build(), types: file('types.btf', types.encode()) };
}

test('dump takes raw, gzipped and split BTF', async () => {
  const { ok, json, file, btf, types } = setUp();
  expect(await ok('btf dump file', types)).toBe(INT + PAIR);
  expect((await json('btf dump file', file('types.gz', gzipSync(btf.bytes)))).types).toHaveLength(2);
  const module = new TestTypes({ base: btf });
  module.typedef('pair_t', 2);
  const split = file('module.btf', module.encode());
  expect(await ok('-B', types, 'btf', 'dump', 'file', split)).toBe("[3] TYPEDEF 'pair_t' type_id=2\n");
  expect(await ok('-B', types, 'btf', 'dump', 'file', split, 'format', 'c')).toContain(
    '};\n\ntypedef struct pair pair_t;',
  );
});

test('root_id picks types in the order given', async () => {
  const { ok, types } = setUp();
  expect(await ok('btf dump file', types, ...'root_id 2 root_id 1'.split(' '))).toBe(PAIR + INT);
});

test.each([
  ['root_id 3', 234, 'invalid root ID: 3'],
  ['root_id 1 root_id 1', 234, 'duplicate root_id 1 supplied'],
  ['format go', 234, "unrecognized format specifier: 'go'"],
  ['portable', 234, "'portable' needs 'format c'"],
  ['format c -j', 161, '{"error":"JSON output for C-syntax dump is not supported"}'],
  ['-B missing', 255, "failed to parse base BTF at 'missing': No such file"],
])('dump %s fails', async (words, status, message) => {
  const { drybpf, types } = setUp();
  const result = await drybpf('btf dump file', types, ...words.split(' '));
  expect([result.status, result.stdout + result.stderr]).toEqual([status, expect.stringContaining(message)]);
});

test("a file that is missing or no BTF gives bpftool's status", async () => {
  const { drybpf, file, path } = setUp();
  expect((await drybpf('btf dump file', path('missing'))).status).toBe(254);
  expect(await drybpf('btf dump file', file('text', 'hello'))).toMatchObject({
    status: 95,
    stderr: `Error: failed to load BTF from ${path('text')}: neither BTF nor ELF\n`,
  });
});

test('print shows what fits of short data, and then fails', async () => {
  const { ok, drybpf, file, types } = setUp();
  const data = Uint8Array.of(1, 0, 0, 0, 2, 0, 0, 0);
  const words = (bytes) => [types, 'type', 'struct pair', 'data_in', file('data', bytes)];
  expect(await ok('btf print file', ...words(data), 'compact')).toBe('(struct pair){.a = (int)1,.b = (int)2,}\n');
  expect(await drybpf('btf print file', ...words(data.subarray(0, 7)))).toMatchObject({
    status: 255,
    stdout: '(struct pair){\n\t.a = (int)1,\n',
    stderr: "Error: Argument list too long: struct 'pair' [2] takes 8 bytes, and the data has 7\n",
  });
});

test('decl', async () => {
  const { ok, json, drybpf, types } = setUp();
  expect(await ok('btf decl file', types, 'type_id', 2, 'field', 'p')).toBe('struct pair p\n');
  expect(await json('btf decl file', types, 'type', 'int')).toEqual({ declaration: 'int' });
  expect((await drybpf('btf decl file', types, 'type_id', 9)).stderr).toContain('there is no type 9');
});

test("show and dump find a live map's types and the kernel's", async () => {
  const { ok, json, drybpf, environment, btf, types } = setUp();
  await withKernel({ home: environment.DRYBPF_HOME, kernelBtf: 'none' }, 'write', (kernel) => {
    const shape = { type: 'array', name: 'pairs', keySize: 4, valueSize: 8, maxEntries: 1, flags: 0, extra: 0n };
    const { id } = kernel.maps.create({ ...shape, btf, keyTypeId: 1, valueTypeId: 2, kernelValueTypeId: 0 });
    kernel.pins.add('/sys/fs/bpf/pairs', { kind: 'map', id });
  });
  const size = btf.bytes.length;
  expect(await ok('btf --kernel-btf', types)).toBe(
    `1: name [vmlinux]  size ${size}B\n2: name <anon>  size ${size}B  map_ids 1\n`,
  );
  expect(await json('btf show id 2')).toEqual({ id: 2, size, prog_ids: [], map_ids: [1], kernel: false });
  expect(await ok('btf dump map name pairs')).toBe(INT + PAIR);
  expect(await ok('btf dump map id 1 value')).toBe(PAIR);
  expect(await ok('btf dump id 2 root_id 1')).toBe(INT);
  expect((await drybpf('btf dump map id 1 root_id 1')).stderr).toContain(
    'cannot use root_id with other type filtering',
  );
  expect(await drybpf('btf dump id 1')).toMatchObject({ status: 254, stderr: expect.stringContaining('--kernel-btf') });
});
