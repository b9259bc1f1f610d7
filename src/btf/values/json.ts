// JSON text as values for `encodeValue`, with every integer exact.
import { isInteger, parse } from 'lossless-json';
import { DrybpfError } from '../../base/errors.js';

const exactNumber = (text: string): number | bigint =>
  isInteger(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text);

/** Integers beyond 2^53 become bigints. `what` names the text in errors. */
export function parseExactJson(text: string, what: string): unknown {
  try {
    // The parser would take this key for the object's prototype, and so drop it without a word.
    JSON.parse(text, (key, value: unknown) => {
      if (key === '__proto__') throw new SyntaxError('no field may be named "__proto__"');
      return value;
    });
    return parse(text, null, exactNumber);
  } catch (error) {
    if (error instanceof RangeError) throw new DrybpfError('limit', `${what} nests too deep`);
    if (error instanceof SyntaxError) throw new DrybpfError('malformed', `${what} is not valid JSON: ${error.message}`);
    throw error;
  }
}
