// Reads what users give as a path, a URL or bytes.
import { fileURLToPath } from 'node:url';
import { withContext } from '../../base/errors.js';
import { readBytes } from '../../base/files.js';
import type { Source } from './api/object.js';
import { checkedBytes, misuse } from './arguments.js';

/** Undefined for bytes. */
export function pathOf(source: Source): string | undefined {
  if (typeof source === 'string') return source;
  if (ArrayBuffer.isView(source)) return undefined;
  if (String(source?.href).startsWith('file:')) return fileURLToPath(source.href);
  throw misuse('expected a path, a file: URL or a Uint8Array');
}

/** An error names the file, or else `what` the bytes are. */
export function withSource<Result>(source: Source, what: string, work: (bytes: Uint8Array) => Result): Result {
  const path = withContext(what, () => pathOf(source));
  // Copied, since what is parsed goes on pointing into the bytes.
  const bytes =
    path === undefined ? checkedBytes(source, what).slice() : readBytes(path, { failure: `cannot read ${path}` });
  return withContext(path ?? what, () => work(bytes));
}
