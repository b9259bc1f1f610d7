import { expect, test } from 'vitest';
import { cStringAt } from '../../src/base/bytes.js';
import { StringTable } from '../../src/base/string-table.js';
import { decodeBtfExt, encodeBtfExt } from '../../src/btf/ext.js';

const ext = {
  functions: new Map([['xdp', [{ offset: 0, typeId: 3 }]]]),
  lines: new Map([['xdp', [{ offset: 8, file: 'a.c', text: 'return 0;', line: 2 ** 22 - 1, column: 1023 }]]]),
  coreRelocations: new Map([['.text', [{ offset: 16, typeId: 4, access: '0:1', kind: 'type_matches' as const }]]]),
};

function decoded(littleEndian: boolean, change = (bytes: Uint8Array) => bytes) {
  const strings = new StringTable();
  const bytes = encodeBtfExt(ext, littleEndian, (text) => strings.add(text));
  return decodeBtfExt(change(bytes), (offset) => cStringAt(strings.finish(), offset));
}

test.each([true, false])('records survive encoding with littleEndian=%s', (littleEndian) => {
  expect(decoded(littleEndian)).toEqual(ext);
});

test.each([
  ['magic', 0, 0, 'does not start with the BTF magic number'],
  ['version', 2, 9, 'unknown version 9'],
  ['record size', 32, 4, 'func_info has the invalid record size 4'],
  ['count', 43, 0x7f, 'func_info is truncated'],
  ['relocation kind', -4, 99, 'unknown kind 99'],
])('a wrong %s is named', (_, at, value, message) => {
  expect(() => decoded(true, (bytes) => bytes.with(at, value))).toThrow(message);
});
