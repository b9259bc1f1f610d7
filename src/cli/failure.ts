// Wrong calls, exit statuses, and the errors for which bpftool's is not the usual one.
import { DrybpfError } from '../base/errors.js';
import { EINVAL } from '../uapi/errno.js';

export const FAILURE = 255;

export const wrongCall = (message: string): DrybpfError => new DrybpfError('usage', message);

export class Failure extends DrybpfError {
  constructor(
    cause: DrybpfError,
    readonly status: number,
  ) {
    super(cause.code, cause.message, { errno: cause.errno, cause });
  }
}

/** Many of bpftool's commands return a negative errno from `main`. */
export const negatedErrno = ({ errno = 1 }: DrybpfError): number => -errno & 0xff;

/** Runs `work`; if the input is at fault, the command exits with `status`. */
export function exitingWith<T>(status: number | ((error: DrybpfError) => number), work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DrybpfError) || error instanceof Failure) throw error;
    throw new Failure(error, typeof status === 'number' ? status : status(error));
  }
}

/** The status for `-EINVAL`. */
export const INVALID = -EINVAL & 0xff;
