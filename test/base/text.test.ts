import { expect, test } from 'vitest';
import { parseInteger, printable } from '../../src/base/text.js';

test.each([
  ['10', 10n],
  ['0x1F', 31n],
  ['020', 16n],
  ['0', 0n],
  ['-0b11', -3n],
  ['18446744073709551615', 2n ** 64n - 1n],
  ...['', '08', '0x', '1e3', '1.0', ' 1', '1u'].map((text) => [text, undefined]),
])('%j in C is %s', (text, value) => expect(parseInteger(text)).toBe(value));

test('control codes are spelled out, and other text is kept', () => {
  expect(printable('a\x1b[2J\r\n\x9b\u202e\tñ')).toBe('a\\x1b[2J\\x0d\\x0a\\x9b\\u202e\tñ');
});
