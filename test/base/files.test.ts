import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readBytes, readText, writeAtomically } from '../../src/base/files.js';
import { scratchFolder } from '../support/cli.js';

test('a failed read names the file and the cause', () => {
  const folder = scratchFolder();
  const missing = join(folder, 'nope');
  expect(() => readBytes(missing)).toThrow(`cannot read ${missing}: No such file or directory`);
  expect(() => readBytes(folder, { failure: 'no luck' })).toThrow('no luck: Is a directory');
});

test('a file past the limit is refused, and one at the limit is read', () => {
  const path = join(scratchFolder(), 'ten');
  writeFileSync(path, '0123456789');
  expect(() => readBytes(path, { limit: 9 })).toThrow('is larger than the limit of 9 bytes');
  expect(readBytes(path, { limit: 10 }).toString()).toBe('0123456789');
});

test.skipIf(process.platform === 'win32')('an endless input stops at the limit', () => {
  expect(() => readBytes('/dev/zero', { limit: 1 << 20 })).toThrow('larger than the limit');
});

test.each([
  ['a byte-order mark', Buffer.from('\ufeffé 1\nb\n')],
  ['CRLF', Buffer.from('é 1\r\nb\r\n')],
  ['UTF-16LE', Buffer.from('\ufeffé 1\r\nb\r\n', 'utf16le')],
  ['UTF-16BE', Buffer.from('\ufeffé 1\nb\n', 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from('é 1\nb\n', 'utf16le')],
])('text with %s reads as clean text', (_, bytes) => {
  const path = join(scratchFolder(), 'a файл.txt');
  writeFileSync(path, bytes);
  expect(readText(path)).toBe('é 1\nb\n');
});

test.skipIf(process.platform === 'win32')('writing follows a link, keeps the mode, and leaves no draft', () => {
  const folder = scratchFolder();
  const [real, link] = [join(folder, 'real'), join(folder, 'link')];
  writeFileSync(real, 'old');
  chmodSync(real, 0o600);
  symlinkSync(real, link);
  writeAtomically(link, 'new');
  expect([readFileSync(real, 'utf8'), statSync(real).mode & 0o777]).toEqual(['new', 0o600]);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(() => writeAtomically(join(folder, 'no', 'file'), '')).toThrow(/cannot write .*: No such file or directory/);
  expect(readdirSync(folder).sort()).toEqual(['link', 'real']);
});
