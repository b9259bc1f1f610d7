// Handles `gen object`.
import { existsSync } from 'node:fs';
import { DrybpfError } from '../../base/errors.js';
import { genObject, type ObjectFile } from '../../commands/gen/object.js';
import { EINVAL, strerror } from '../../uapi/errno.js';
import type { Call } from '../call.js';
import { Failure, negatedErrno } from '../failure.js';

/** A path may hold `=` too, so a word that names a file is never split. */
function objectFileOf(word: string): ObjectFile {
  const [, path, name] = /^(.+)=([^/\\=]*)$/s.exec(word) ?? [];
  if (path === undefined || existsSync(word)) return { path: word };
  if (name === '') throw new DrybpfError('usage', `expected a name after the '=' of '${word}'`);
  return { path, name };
}

/** After the input's name bpftool gives an errno, which is also its status. */
function linkFailure(failure: DrybpfError): Error {
  const { code, message, errno = EINVAL } = failure;
  if (!message.startsWith('failed to link')) return failure;
  const worded = message.replace(/^(failed to link '.*?': )(.*)$/s, (_, input: string, cause: string) => {
    return `${input}${strerror(errno)} (${errno})${cause === strerror(errno) ? '' : `: ${cause}`}`;
  });
  const error = new DrybpfError(code, worded, { errno });
  return new Failure(error, negatedErrno(error));
}

export function object({ args }: Call): void {
  const files = args.each('INPUT_FILE').map(objectFileOf);
  const options = { prefixStatics: args.has('prefix_statics') };
  try {
    genObject(args.need('OUTPUT_FILE').text, files, options);
  } catch (error) {
    throw error instanceof DrybpfError ? linkFailure(error) : error;
  }
}
