// Coverage of any number of runs, of programs in any number of kernels.
import { existsSync, statSync } from 'node:fs';
import { normalize, resolve } from 'node:path';
import { withContext } from '../../base/errors.js';
import { readText, withIo, writeAtomically } from '../../base/files.js';
import { withLockFile } from '../../base/lock-file.js';
import { printable } from '../../base/text.js';
import type { Probes } from '../../vm/environment.js';
import type { Executable } from '../../vm/host.js';
import { figuresOf, lcovText, parseLcov } from './lcov.js';
import { SourceCounts, type Count, type FileCounts } from './model.js';
import { ProgramCounts } from './program.js';
import type { CoverageSummary, CoverageTotals } from './summary.js';

/** A relative name is that of a file beside the object or in the working folder, if there is one. */
function sourcePath(name: string, objectFolder = '.'): string {
  const found = [resolve(objectFolder, name), resolve(name)].find((path) => existsSync(path));
  return printable(found ?? normalize(name)).trim();
}

const totalsOf = (files: readonly FileCounts[]): CoverageTotals => ({
  lines: figuresOf(files.flatMap(({ lines }) => lines.all())),
  branches: figuresOf(files.flatMap(({ branches }) => branches.all())),
  functions: figuresOf(files.flatMap(({ functions }) => functions.all())),
});

function summaryOf(counts: SourceCounts, restarted: readonly string[] = []): CoverageSummary {
  const files = counts.sorted().map(([file, own]) => {
    const linesAt = (wanted: Count): number[] =>
      own.lines.all().flatMap(({ line, count }) => (count === wanted ? line : []));
    return { file, ...totalsOf([own]), unreachedLines: linesAt(0), deadLines: linesAt('dead') };
  });
  return { ...totalsOf([...counts.files.values()]), files, restarted };
}

/** The counts in an lcov file; none if there is no such file yet. */
export function readCoverageFile(path: string): SourceCounts {
  if (!withIo(`cannot read ${path}`, () => statSync(path, { throwIfNoEntry: false }))) return new SourceCounts();
  const text = readText(path);
  return withContext(`cannot add coverage to ${path}`, () => parseLcov(text));
}

export class Coverage {
  private readonly programs = new Map<Executable, ProgramCounts>();
  private readonly folders = new Map<Executable, string>();

  /** For the `Environment` of each run that is to count. */
  readonly probes: Probes = {
    block: ({ program, insn }) => void this.countsOf(program).arrivals[insn]++,
    branch: ({ program, insn }, taken) => void (this.countsOf(program).jumps[insn] += Number(taken)),
  };

  /** Makes a program count even if it never runs. Its sources are looked for in the folder of its object. */
  include(program: Executable, objectFolder?: string): void {
    this.countsOf(program);
    if (objectFolder !== undefined) this.folders.set(program, objectFolder);
  }

  summary(): CoverageSummary {
    return summaryOf(this.bySource());
  }

  lcov(): string {
    return lcovText(this.bySource());
  }

  /**
   * Adds all that was counted to an lcov file, which other processes may be adding to as well, and sums up the file.
   * The counts here then start from zero, so that none is added twice.
   */
  addTo(path: string): CoverageSummary {
    const own = this.bySource();
    const summary = withLockFile(path, () => {
      const counts = readCoverageFile(path);
      const restarted = counts.add(own);
      writeAtomically(path, lcovText(counts));
      return summaryOf(counts, restarted);
    });
    for (const program of this.programs.keys()) this.programs.set(program, new ProgramCounts(program));
    return summary;
  }

  private countsOf(program: Executable): ProgramCounts {
    let counts = this.programs.get(program);
    if (!counts) this.programs.set(program, (counts = new ProgramCounts(program)));
    return counts;
  }

  private bySource(): SourceCounts {
    const all = new SourceCounts();
    for (const [program, counts] of this.programs) {
      const files = new Map<string, FileCounts>();
      counts.addTo((name) => {
        const file = files.get(name) ?? all.of(sourcePath(name, this.folders.get(program)));
        files.set(name, file);
        return file;
      });
    }
    return all;
  }
}
