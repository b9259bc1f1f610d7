// Finding BTF in raw, ELF and compressed files.
import { createTar } from 'nanotar';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { btfFromBytes, unpackBtfFile } from '../../src/object/btf-file.js';
import { gunzipIfCompressed, unxz } from '../../src/object/compression.js';
import { TestTypes } from '../support/btf.js';
import { fixturePath } from '../support/objects.js';

const types = new TestTypes();
types.struct('counts', 4, [['total', types.int(), 0]]);
const raw = types.encode();
const elf = readFileSync(fixturePath('loading'));
const archive = readFileSync(new URL('../fixtures/loading.tar.xz', import.meta.url));
const open = async (bytes) => btfFromBytes(await unpackBtfFile(bytes));

test.each([
  ['raw BTF', raw],
  ['ELF', elf],
  ['gzipped BTF', gzipSync(raw)],
  ['gzipped ELF', gzipSync(elf)],
  [
    '.tar.gz',
    gzipSync(
      createTar([
        { name: 'README', data: 'text' },
        { name: 'x.btf', data: raw },
      ]),
    ),
  ],
  ['.tar.xz', archive],
])('%s gives its types', async (_, bytes) => {
  expect((await open(bytes)).find('counts', 'struct')).toBeDefined();
});

test.each([
  ['the file is empty', new Uint8Array()],
  ['neither BTF nor ELF', Buffer.from('struct counts;')],
  ['it has no .BTF section', readFileSync(fixturePath('portable-no-debug'))],
  ['gzip compression is damaged', gzipSync(elf).subarray(0, 200)],
  ['xz compression is damaged', archive.subarray(0, 200)],
  [
    'holds 2 BTF files',
    createTar([
      { name: 'a', data: raw },
      { name: 'b', data: raw },
    ]),
  ],
])('a file is refused with "%s"', async (message, bytes) => {
  await expect(open(bytes)).rejects.toThrow(message);
});

test('expansion stops at its limit', async () => {
  expect(() => gunzipIfCompressed(gzipSync(new Uint8Array(2 ** 21)), 2 ** 20)).toThrow('past the limit of 1 MiB');
  await expect(unxz(archive, 1024)).rejects.toMatchObject({ code: 'limit' });
});
