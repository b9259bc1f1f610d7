// How a rule says no. It unwinds to `verify`, which turns it into a Rejection.

export class Refusal extends Error {
  constructor(
    /** Names the rule, in kebab case: `packet-out-of-range`. */
    readonly code: string,
    readonly errno: number,
    /** What Linux logs, without the last line end; may be several lines, or none. */
    readonly text: string,
    /** The register at fault. */
    readonly register: number | undefined,
    /** The instruction at fault, where that is not the one being explored. */
    readonly insn?: number,
  ) {
    // A stack trace costs more than most verifications.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(text);
    Error.stackTraceLimit = stackTraceLimit;
  }

  withErrno(errno: number): Refusal {
    return new Refusal(this.code, errno, this.text, this.register, this.insn);
  }

  /** The same fault with a further line, as Linux logs one on its way out of nested checks. */
  followedBy(line: string, errno = this.errno): Refusal {
    return new Refusal(this.code, errno, this.text === '' ? line : `${this.text}\n${line}`, this.register, this.insn);
  }
}

export function reject(code: string, errno: number, text: string, register?: number): never {
  throw new Refusal(code, errno, text, register);
}

/** For the checks before and after exploration, which have no instruction at hand. */
export function rejectAt(insn: number, code: string, errno: number, text: string): never {
  throw new Refusal(code, errno, text, undefined, insn);
}

/** Runs a check and returns its refusal, if any, instead of throwing it. Nothing of it is logged. */
export function attempt(check: () => void): Refusal | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
