// Verifies many files, sharing them out between this thread and workers.
import { DrybpfError, type ErrorCode } from '../../base/errors.js';
import { type FileReport, FileVerifier, type VerifyOptions } from './file.js';

/** Plain data, as it may come from a worker. */
export interface FileResult extends FileReport {
  readonly file: string;
  /** Why the file could not be verified at all. */
  readonly failure?: { readonly code: ErrorCode; readonly message: string };
}

export interface Job {
  readonly files: readonly string[];
  readonly options: VerifyOptions;
  /** Shared between threads: the index of the next file that nobody has taken. */
  readonly next: Int32Array;
}

export type Deliver = (index: number, result: FileResult) => void;

export interface Sharing {
  /** Starts other threads on the job, and returns what stops them. `fail` takes a fault of theirs. */
  readonly startWorkers?: (job: Job, deliver: Deliver, fail: (error: unknown) => void) => () => void;
  readonly onProgress?: (done: number) => void;
}

function resultFor(verifier: FileVerifier, file: string): FileResult {
  try {
    return { file, ...verifier.verifyFile(file) };
  } catch (error) {
    if (!(error instanceof DrybpfError)) throw error;
    return { file, rows: [], notes: [], failure: { code: error.code, message: error.message } };
  }
}

/** Takes files until none is left. It pauses between them, so that other threads' results come in. */
export async function workOn({ files, next }: Job, verifier: FileVerifier, deliver: Deliver): Promise<void> {
  for (let index = Atomics.add(next, 0, 1); index < files.length; index = Atomics.add(next, 0, 1)) {
    deliver(index, resultFor(verifier, files[index]));
    if (files.length > 1) await new Promise(setImmediate);
  }
}

/** A result for each file, in their order. */
export async function verifyFiles(
  files: readonly string[],
  options: VerifyOptions,
  sharing: Sharing = {},
): Promise<FileResult[]> {
  const verifier = await FileVerifier.open(options);
  const job = { files, options, next: new Int32Array(new SharedArrayBuffer(4)) };
  const results: FileResult[] = [];
  let stopWorkers: (() => void) | undefined;
  let done = 0;
  try {
    await new Promise<void>((resolve, reject) => {
      const deliver: Deliver = (index, result) => {
        results[index] = result;
        if (++done === files.length) resolve();
        sharing.onProgress?.(done);
      };
      if (files.length === 0) resolve();
      stopWorkers = sharing.startWorkers?.(job, deliver, reject);
      workOn(job, verifier, deliver).catch(reject);
    });
  } finally {
    stopWorkers?.();
  }
  return results;
}
