// Reading and writing users' files, with errors that name the file and the cause. `-` is standard input.
import {
  closeSync,
  fstatSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { DrybpfError } from './errors.js';
import { decodeText } from './text.js';

const MAX_INPUT_BYTES = 2 ** 30;
const MAX_TEXT_BYTES = 2 ** 28;
const READ_STEP = 1 << 16;

/** Linux's words and numbers for the host's failures, so that messages are the same everywhere. */
const CAUSES: Readonly<Record<string, readonly [number, string] | undefined>> = {
  EPERM: [1, 'Operation not permitted'],
  ENOENT: [2, 'No such file or directory'],
  EACCES: [13, 'Permission denied'],
  EEXIST: [17, 'File exists'],
  ENOTDIR: [20, 'Not a directory'],
  EISDIR: [21, 'Is a directory'],
  ENOSPC: [28, 'No space left on device'],
  EROFS: [30, 'Read-only file system'],
  ENAMETOOLONG: [36, 'File name too long'],
  ELOOP: [40, 'Too many levels of symbolic links'],
};

/** The name of a failed system call's error, such as `ENOENT`. */
export const systemCode = (error: unknown): string | undefined =>
  error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;

/** "`what`: No such file or directory". Anything but a system call's failure is returned as it is. */
export function ioError(what: string, error: unknown): unknown {
  const code = systemCode(error);
  if (code === undefined || !(error instanceof Error)) return error;
  const [errno, cause] = CAUSES[code] ?? [undefined, error.message];
  return new DrybpfError('io', `${what}: ${cause}`, { errno, cause: error });
}

/** Runs file operations; a failure reads "`what`: cause". */
export function withIo<T>(what: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof DrybpfError ? error : ioError(what, error);
  }
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Makes a read or write block even when the parent process left the descriptor non-blocking. */
export function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if (systemCode(error) !== 'EAGAIN') throw error;
      sleep(1);
    }
  }
}

/** Reads what is there into `buffer` from `offset` on; 0 at the end of the input. */
export function readSome(descriptor: number, buffer: Uint8Array, offset = 0): number {
  try {
    return whenReady(() => readSync(descriptor, buffer, offset, buffer.length - offset, null));
  } catch (error) {
    // This is how Windows ends a pipe.
    if (systemCode(error) === 'EOF') return 0;
    throw error;
  }
}

export interface ReadOptions {
  /** The start of the error message, where bpftool has words of its own. */
  readonly failure?: string;
  readonly limit?: number;
  /** Gives the buffer to read into, at a multiple of 8 bytes. */
  readonly allocate?: (size: number) => Buffer;
}

function readAll(descriptor: number, name: string, { limit = MAX_INPUT_BYTES, allocate }: ReadOptions): Buffer {
  const tooLarge = (): Error => new DrybpfError('limit', `${name} is larger than the limit of ${limit} bytes`);
  const { size } = fstatSync(descriptor);
  if (size > limit) throw tooLarge();
  // Pipes and files under /proc have no size, so it is only a first guess.
  let buffer = allocate?.(size) ?? Buffer.allocUnsafeSlow(size);
  // Under some hypervisors a fresh page that the kernel fills faults again when we read it; one that we fill does not.
  const piece = Buffer.allocUnsafeSlow(READ_STEP);
  let length = 0;
  for (let count; (count = readSome(descriptor, piece)) > 0; length += count) {
    if (length + count > limit) throw tooLarge();
    if (length + count > buffer.length) buffer = enlarged(buffer, Math.min(2 * (length + count), limit));
    piece.copy(buffer, length, 0, count);
  }
  return buffer.subarray(0, length);
}

function enlarged(bytes: Buffer, size: number): Buffer {
  const copy = Buffer.allocUnsafeSlow(size);
  copy.set(bytes);
  return copy;
}

/** The whole file, aligned so that views of wider numbers can be laid over it. */
export function readBytes(path: string, options: ReadOptions = {}): Buffer {
  return readingFile(path, (descriptor) => readAll(descriptor, inputName(path), options), options.failure);
}

/** A text file in any of the encodings that editors save, with `\n` for line ends. */
export const readText = (path: string, options: ReadOptions = {}): string =>
  decodeText(readBytes(path, { limit: MAX_TEXT_BYTES, ...options }));

function withOpenFile<T>(path: string, flags: 'r' | 'w', work: (descriptor: number) => T, mode?: number): T {
  const descriptor = openSync(path, flags, mode);
  try {
    return work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export const inputName = (path: string): string => (path === '-' ? 'standard input' : path);

/** Gives `read` the open file, or standard input. */
export const readingFile = <T>(path: string, read: (descriptor: number) => T, failure?: string): T =>
  withIo(failure ?? `cannot read ${inputName(path)}`, () => (path === '-' ? read(0) : withOpenFile(path, 'r', read)));

/** Replaces a file whole or not at all. A device or a pipe is written in place, and a symbolic link is followed. */
export function replacingFile<T>(path: string, write: (descriptor: number) => T, failure = `cannot write ${path}`): T {
  return withIo(failure, () => {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old && !old.isFile()) return withOpenFile(path, 'w', write);
    const target = old ? realpathSync(path) : path;
    const draft = `${target}.${process.pid}.tmp`;
    try {
      const result = withOpenFile(draft, 'w', write, old?.mode);
      renameSync(draft, target);
      return result;
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
  });
}

export const writeAtomically = (path: string, data: Uint8Array | string, failure?: string): void =>
  replacingFile(path, (descriptor) => writeFileSync(descriptor, data), failure);
