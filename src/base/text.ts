// Text as people's files have it, and text that is safe to show.

export function encodingOf([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // With no mark, UTF-16 shows by the zero half of its first character.
  if (first > 0 && second === 0) return 'utf-16le';
  return first === 0 && second > 0 ? 'utf-16be' : 'utf-8';
}

/** Decodes UTF-8 or UTF-16, drops a byte-order mark, and makes every line end `\n`. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
}

// eslint-disable-next-line no-control-regex -- finding them is the point
const CONTROL_CODES = /[\x00-\x08\x0a-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

function escapeCode(character: string): string {
  const code = character.charCodeAt(0);
  return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, '0')}`;
}

/** One line of somebody else's text, with control codes (but not tabs) spelled out so that a terminal shows them. */
export const printable = (text: string): string => text.replace(CONTROL_CODES, escapeCode);

/** As `printable`, keeping line ends. */
export const printableLines = (text: string): string => text.split('\n').map(printable).join('\n');

/** "a", "a or b", "a, b or c". */
export const alternatives = (words: readonly string[]): string =>
  words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words[words.length - 1]}`;

/** An integer in C's syntax (decimal, `0x` hex, `0` octal, `0b` binary), perhaps signed; otherwise undefined. */
export function parseInteger(text: string): bigint | undefined {
  const match = /^([+-]?)(?:(0x[\da-f]+|0b[01]+|[1-9]\d*)|(0[0-7]*))$/i.exec(text);
  if (!match) return undefined;
  const magnitude = BigInt(match[2] ?? `0o${match[3]}`);
  return match[1] === '-' ? -magnitude : magnitude;
}
