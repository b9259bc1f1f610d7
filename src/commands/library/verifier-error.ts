// What loading throws when the verifier rejects a program.
import { DrybpfError } from '../../base/errors.js';

/** All but `insn` are undefined for an object that was compiled without `-g`. */
export interface SourceLocation {
  readonly insn: number;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;
  readonly text: string | undefined;
}

export class VerifierError extends DrybpfError {
  override readonly name: string = 'VerifierError';
  readonly program: string;
  /** The last line that Linux logs before its statistics. */
  readonly reason: string;
  /** Linux's whole log, at level 1. */
  readonly log: string;
  /** Undefined where no one instruction is at fault. */
  readonly location: SourceLocation | undefined;

  /** @internal */
  constructor(message: string, details: Pick<VerifierError, 'errno' | 'program' | 'reason' | 'log' | 'location'>) {
    super('rejected', message, { errno: details.errno });
    this.program = details.program;
    this.reason = details.reason;
    this.log = details.log;
    this.location = details.location;
    // A test runner would print all of it with each failure.
    Object.defineProperty(this, 'log', { enumerable: false });
  }
}
