// Checks on what callers pass, since a test runner does not check types.
import { closest } from 'fastest-levenshtein';
import { DrybpfError } from '../../base/errors.js';

export const misuse = (message: string): DrybpfError => new DrybpfError('usage', message);

export function unknownName(what: string, name: string, known: readonly string[]): DrybpfError {
  const hint = known.length > 0 ? `; did you mean '${closest(name.slice(0, 200), known)}'?` : '';
  return misuse(`there is no ${what} '${name}'${hint}`);
}

/** A misspelt option would otherwise be ignored, and the test would check something else. */
export function checkKeys(given: unknown, what: string, known: readonly string[]): void {
  if (typeof given !== 'object' || given === null || Array.isArray(given) || ArrayBuffer.isView(given)) {
    throw misuse(`expected an object with any ${what} of: ${known.join(', ')}`);
  }
  const stranger = Object.keys(given).find((key) => !known.includes(key));
  if (stranger !== undefined) throw unknownName(what, stranger, known);
}

export function integerIn(value: number, least: number, most: number, what: string): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw misuse(`${what} must be an integer from ${least} to ${most}, not ${String(value)}`);
}

export function checkedBytes(value: unknown, what: string): Uint8Array {
  // Not `instanceof`: some test runners give tests a `Uint8Array` of their own.
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  throw misuse(`${what} must be a Uint8Array`);
}

export function checkedText(value: unknown, what: string): string {
  if (typeof value === 'string') return value;
  throw misuse(`${what} must be a string`);
}
