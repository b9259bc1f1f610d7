// Lets one process at a time read, change and write back a file.
import { rmSync, writeFileSync } from 'node:fs';
import { DrybpfError } from './errors.js';
import { ioError, sleep, systemCode } from './files.js';

const PATIENCE_MS = 10_000;
const RETRY_MS = 10;

/** Holds `PATH.lock` while `work` runs. */
export function withLockFile<Result>(path: string, work: () => Result, patience = PATIENCE_MS): Result {
  const lock = `${path}.lock`;
  for (const deadline = Date.now() + patience; ; sleep(RETRY_MS)) {
    try {
      writeFileSync(lock, '', { flag: 'wx' });
      break;
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw ioError(`cannot write ${path}`, error);
      if (Date.now() > deadline) {
        throw new DrybpfError('io', `cannot write ${path}: it stays locked; if nothing is writing it, remove ${lock}`);
      }
    }
  }
  try {
    return work();
  } finally {
    rmSync(lock, { force: true });
  }
}
