// What the verifier answers.
import type { BufferReach, InstructionFacts } from '../spec/instruction-facts.js';
import type { SubprogramSummary } from './request.js';

export interface Statistics {
  /** Instructions processed, over all paths. */
  readonly insns: number;
  readonly totalStates: number;
  readonly peakStates: number;
  /** The main program's first, then each subprogram's. */
  readonly stackDepths: readonly number[];
  /** An estimate of the most memory that the saved states held at once. */
  readonly peakMemoryBytes: number;
  /** How often each instruction was processed. */
  readonly visits: Uint32Array;
}

export interface Rejection {
  /** Names the rule that was broken, such as `packet-out-of-range`. */
  readonly code: string;
  readonly errno: number;
  /** The last line that Linux logs before its statistics; empty where it logs none. */
  readonly message: string;
  /** Undefined where no one instruction is at fault. */
  readonly insn: number | undefined;
  /** The register at fault, where there is one. */
  readonly register: number | undefined;
  /** The instructions executed from the program's entry up to `insn`. */
  readonly path: () => readonly number[];
}

interface Outcome {
  readonly statistics: Statistics;
  /** Linux's log at the level asked for, with its closing statistics; empty at level 0. */
  readonly log: string;
}

export interface Accepted extends Outcome {
  readonly accepted: true;
  /** 16 hex digits. */
  readonly tag: string;
  /** In the order of their code; the main program is the first. */
  readonly subprograms: readonly SubprogramSummary[];
  /** Worked out when asked for, since only a program that is to run needs them. */
  readonly facts: () => InstructionFacts;
  readonly bufferReach: BufferReach;
  /** The indexes into the request's `maps` that the code refers to, in order of first use. */
  readonly usedMaps: readonly number[];
}

export interface Rejected extends Outcome {
  readonly accepted: false;
  readonly rejection: Rejection;
}

export type Verdict = Accepted | Rejected;
