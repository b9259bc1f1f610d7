// The summary of coverage, as plain data.

export type CoverageFigures = {
  readonly hit: number;
  /** Without the dead. */
  readonly total: number;
  /** How many the verifier proved can never run. */
  readonly dead: number;
};

export type CoverageTotals = {
  readonly lines: CoverageFigures;
  /** Each conditional jump has two. */
  readonly branches: CoverageFigures;
  readonly functions: CoverageFigures;
};

export type FileCoverage = CoverageTotals & {
  readonly file: string;
  /** Lines that can run, but did not. */
  readonly unreachedLines: readonly number[];
  /** Lines that the verifier proved can never run. */
  readonly deadLines: readonly number[];
};

export type CoverageSummary = CoverageTotals & {
  readonly files: readonly FileCoverage[];
  /** The sources that have changed since the file on disk counted them, and are now counted from zero. */
  readonly restarted: readonly string[];
};
