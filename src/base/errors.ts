// Errors that are the input's or the caller's fault. Anything else that is thrown is a fault of ours.

export type ErrorCode =
  | 'usage' // a wrong call
  | 'io' // a file could not be read or written
  | 'malformed' // input that breaks its format
  | 'limit' // input past a stated limit
  | 'unsupported' // valid, but not built
  | 'not_found'
  | 'conflict' // inputs that contradict each other
  | 'not_loaded' // the loader cannot hand this to the kernel
  | 'rejected' // by the verifier
  | 'kernel' // a simulated system call failed
  | 'run' // a program's run had to stop
  | 'store'; // the state on disk

export interface ErrorDetails {
  /** Linux's number for the failure, where it has one. */
  readonly errno?: number;
  readonly cause?: unknown;
}

export class DrybpfError extends Error {
  override readonly name: string = 'DrybpfError';
  readonly code: ErrorCode;
  readonly errno: number | undefined;

  constructor(code: ErrorCode, message: string, { errno, cause }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.errno = errno;
  }
}

export const malformed = (message: string): DrybpfError => new DrybpfError('malformed', message);

/** Runs `work`; an error of the input's gets `context` (a file's name, say) in front of its message. */
export function withContext<T>(context: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof DrybpfError) error.message = `${context}: ${error.message}`;
    throw error;
  }
}

/** For a value that an invariant guarantees; its absence is a fault of ours. */
export function present<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`${what} is missing`);
  return value;
}
