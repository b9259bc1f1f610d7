// What `prog verify` reports about one program. The field names are those of its JSON.
import type { DrybpfError } from '../../base/errors.js';
import type { Verification } from '../../loader/dry-load.js';
import { EINVAL } from '../../uapi/errno.js';
import { explain } from '../../verifier/explain/explain.js';
import type { Explanation, Hotspots } from '../../verifier/explain/explanation.js';

export const VERDICTS = ['accepted', 'rejected', 'not_loaded'] as const;

export type SourceLocation = {
  readonly insn: number;
  /** These are null for an object without line information. */
  readonly file: string | null;
  readonly line: number | null;
  readonly column: number | null;
  readonly text: string | null;
};

export type Subject = {
  readonly file: string;
  readonly program: string;
  readonly section: string;
  readonly type: string;
  readonly kernel: string;
};

export type Outcome = {
  readonly verdict: (typeof VERDICTS)[number];
  readonly errno: number;
  readonly error: string | null;
  readonly insns: number;
  readonly total_states: number;
  readonly peak_states: number;
  /** The sum over the program's functions. */
  readonly stack_depth: number;
  readonly peak_memory_bytes: number;
  readonly duration_us: number;
  readonly tag: string | null;
  readonly location: SourceLocation | null;
  /** Where the rejected instruction is one that the loader poisoned: what the kernel lacks. */
  readonly missing?: string;
  /** Present for a rejection. */
  readonly explanation?: Explanation;
  /** For a rejection where another of the kernels accepts: what sets them apart. */
  readonly difference?: string;
  /** Present when they were asked for. */
  readonly hotspots?: Hotspots;
  /** Present when a log was asked for. */
  readonly log?: string;
};

/** What an earlier run said about the same program. */
export type Earlier = Pick<Outcome, 'verdict' | 'insns' | 'total_states'>;

export type VerifyRow = Subject & Outcome & { readonly baseline?: Earlier | null };

function locationOf({ request }: Verification, insn: number): SourceLocation {
  const {
    file = null,
    line = null,
    column = null,
    text = null,
  } = request.lines.findLast((at) => at.insn <= insn) ?? {};
  return { insn, file, line, column, text: text?.trim() ?? null };
}

export function outcomeOf(verification: Verification): Outcome {
  const { verdict, request, poisoned, microseconds } = verification;
  const { statistics } = verdict;
  const rejection = verdict.accepted ? undefined : verdict.rejection;
  const insn = rejection?.insn;
  return {
    verdict: rejection ? 'rejected' : 'accepted',
    errno: rejection?.errno ?? 0,
    error: rejection?.message || null,
    insns: statistics.insns,
    total_states: statistics.totalStates,
    peak_states: statistics.peakStates,
    stack_depth: statistics.stackDepths.reduce((sum, depth) => sum + depth, 0),
    peak_memory_bytes: statistics.peakMemoryBytes,
    duration_us: microseconds,
    tag: verdict.accepted ? verdict.tag : null,
    location: insn === undefined ? null : locationOf(verification, insn),
    missing: insn === undefined ? undefined : poisoned.get(insn),
    explanation: verdict.accepted ? undefined : explain(request, verdict, poisoned),
    log: request.logLevel > 0 ? verdict.log : undefined,
  };
}

export const notLoadedOutcome = ({ errno = EINVAL, message }: DrybpfError): Outcome => ({
  verdict: 'not_loaded',
  errno,
  error: message,
  insns: 0,
  total_states: 0,
  peak_states: 0,
  stack_depth: 0,
  peak_memory_bytes: 0,
  duration_us: 0,
  tag: null,
  location: null,
});
