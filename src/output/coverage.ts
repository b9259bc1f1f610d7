// The summary of coverage.
import { isAbsolute, relative } from 'node:path';
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { CoverageFigures, CoverageSummary, CoverageTotals } from '../commands/coverage/summary.js';
import type { JsonObject } from './json.js';

/** Rounded down, so that 100% means all. */
const share = ({ hit, total }: CoverageFigures): string =>
  `${hit}/${total}${total > 0 ? ` (${Math.floor((100 * hit) / total)}%)` : ''}`;

const totalsText = ({ lines, branches, functions }: CoverageTotals): string =>
  `lines ${share(lines)}, branches ${share(branches)}, functions ${share(functions)}`;

/** "3, 7-9". */
function ranges(numbers: readonly number[]): string {
  const starts = numbers.filter((number, index) => numbers[index - 1] !== number - 1);
  const ends = numbers.filter((number, index) => numbers[index + 1] !== number + 1);
  return starts.map((start, index) => (start === ends[index] ? start : `${start}-${ends[index]}`)).join(', ');
}

function shortPath(path: string): string {
  const short = isAbsolute(path) ? relative('.', path) : path;
  return printable(short.startsWith('..') ? path : short);
}

export function printCoverage(out: Sink, summary: CoverageSummary): void {
  out.line(`Coverage: ${totalsText(summary)}`);
  for (const file of summary.files) {
    out.line(`  ${shortPath(file.file)}${summary.files.length > 1 ? `: ${totalsText(file)}` : ''}`);
    if (file.unreachedLines.length > 0) out.line(`    not reached: ${ranges(file.unreachedLines)}`);
    if (file.deadLines.length > 0) out.line(`    dead, by the verifier's proof: ${ranges(file.deadLines)}`);
  }
}

export const coverageJson = ({ lines, branches, functions, files }: CoverageSummary): JsonObject => ({
  lines,
  branches,
  functions,
  files: files.map(({ unreachedLines, deadLines, ...rest }) => ({
    ...rest,
    unreached_lines: unreachedLines,
    dead_lines: deadLines,
  })),
});
