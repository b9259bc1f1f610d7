// What loading throws when the verifier rejects a program.
import { DrybpfError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import type { RejectedProgram } from '../../loader/load.js';
import type { Explanation, Place } from '../../verifier/explain/explanation.js';
import { explanationText } from '../../verifier/explain/render.js';

export class VerifierError extends DrybpfError {
  override readonly name: string = 'VerifierError';
  readonly program: string;
  /** The last line that Linux logs before its statistics. */
  readonly reason: string;
  /** Linux's whole log, at level 1. */
  readonly log: string;
  /** Null where no one instruction is at fault. */
  readonly location: Place | null;
  readonly explanation: Explanation;

  /** @internal */
  constructor({ message, errno, program, verdict, log, explanation }: RejectedProgram) {
    super('rejected', `${printable(message)}\n${explanationText(explanation)}`, { errno });
    this.program = program.request.name;
    this.reason = verdict.rejection.message;
    this.log = log;
    this.location = explanation.location;
    this.explanation = explanation;
    // A test runner would print all of these with each failure.
    Object.defineProperties(this, { log: { enumerable: false }, explanation: { enumerable: false } });
  }
}
