// Handles `gen object`.
import { existsSync } from 'node:fs';
import { DrybpfError } from '../../base/errors.js';
import { genObject, type ObjectFile } from '../../commands/gen/object.js';
import type { Call } from '../call.js';
import { exitingWith, INVALID, negatedErrno } from '../failure.js';

/** A path may hold `=` too, so a word that names a file is never split. */
function objectFileOf(word: string): ObjectFile {
  const [, path, name] = /^(.+)=([^/\\=]*)$/s.exec(word) ?? [];
  if (path === undefined || existsSync(word)) return { path: word };
  if (name === '') throw new DrybpfError('usage', `expected a name after the '=' of '${word}'`);
  return { path, name };
}

export function object({ args }: Call): void {
  const files = args.each('INPUT_FILE').map(objectFileOf);
  const options = { prefixStatics: args.has('prefix_statics') };
  const statusOf = (error: DrybpfError): number => (error.errno === undefined ? INVALID : negatedErrno(error));
  exitingWith(statusOf, () => genObject(args.need('OUTPUT_FILE').text, files, options));
}
