// Expands gzip and xz, up to a limit.
import { createRequire } from 'node:module';
import type * as Zlib from 'node:zlib';
import { startsWithBytes } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';

const MEBIBYTE = 2 ** 20;
/** A kernel's BTF has under 10 MiB. */
const MAX_EXPANDED_BYTES = 128 * MEBIBYTE;

const isGzip = (bytes: Uint8Array): boolean => startsWithBytes(bytes, [0x1f, 0x8b]);
export const isXz = (bytes: Uint8Array): boolean => startsWithBytes(bytes, [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0]);

const tooLarge = (limit: number): DrybpfError =>
  new DrybpfError('limit', `it expands past the limit of ${limit / MEBIBYTE} MiB`);

const damaged = (format: string, cause: unknown): DrybpfError =>
  new DrybpfError('malformed', `its ${format} compression is damaged or cut short`, { cause });

export function gunzipIfCompressed(bytes: Uint8Array, limit = MAX_EXPANDED_BYTES): Uint8Array {
  if (!isGzip(bytes)) return bytes;
  // Loaded here, as most runs read no compressed file and start-up time counts.
  const load: (name: 'node:zlib') => typeof Zlib = createRequire(import.meta.url);
  try {
    return load('node:zlib').gunzipSync(bytes, { maxOutputLength: limit });
  } catch (cause) {
    throw cause instanceof RangeError ? tooLarge(limit) : damaged('gzip', cause);
  }
}

export async function unxz(bytes: Uint8Array, limit = MAX_EXPANDED_BYTES): Promise<Uint8Array> {
  const { XzReadableStream } = (await import('xz-decompress')).default;
  const input = new ReadableStream<Uint8Array>({
    start(controller) {
      controller.enqueue(bytes);
      controller.close();
    },
  });
  const reader = new XzReadableStream(input).getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; size <= limit;) {
    const { done, value } = await reader.read().catch((cause: unknown) => {
      throw damaged('xz', cause);
    });
    if (done) return Buffer.concat(chunks);
    chunks.push(value);
    size += value.length;
  }
  await reader.cancel();
  throw tooLarge(limit);
}
