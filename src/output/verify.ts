// The results of `prog verify` as text: a table like veristat's, then why each failure failed.
import Table from 'cli-table3';
import type { Sink } from '../base/sink.js';
import { printable, printableLines } from '../base/text.js';
import { type BaselineRow, isNewFailure } from '../commands/verify/baseline.js';
import { VERDICTS, type VerifyRow } from '../commands/verify/row.js';
import { strerror } from '../uapi/errno.js';
import { MAX_PROCESSED } from '../verifier/shared/marks.js';
import { type Palette, palette } from './colour.js';
import { paintedExplanation, printHotspots, shareText } from './explanation.js';
import type { Output } from './output.js';

export interface VerifyReport {
  readonly rows: readonly VerifyRow[];
  readonly kernels: readonly string[];
  readonly kernelTypes: string;
  /** Undefined without a baseline. */
  readonly gone: readonly BaselineRow[] | undefined;
}

interface Column {
  readonly head: string;
  readonly align: 'left' | 'right';
  readonly cell: (row: VerifyRow) => string;
}

const BORDER_PARTS =
  'top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid';
const NO_BORDERS = { ...Object.fromEntries(BORDER_PARTS.split(' ').map((part) => [part, ''])), middle: '  ' };
/** The table library takes time that grows faster than its rows, so a long table is laid out in parts. */
const ROWS_AT_ONCE = 50;

function withChange(now: number, before: number | undefined): string {
  if (before === undefined || before === now) return `${now}`;
  const sign = now > before ? '+' : '';
  const share = before === 0 ? '' : `, ${sign}${((100 * (now - before)) / before).toFixed(1)}%`;
  return `${now} (${sign}${now - before}${share})`;
}

function verdictCell({ verdict, baseline }: VerifyRow, colours: Palette): string {
  const word = { accepted: colours.green, rejected: colours.red, not_loaded: colours.yellow }[verdict](verdict);
  if (baseline === null) return `${word} (new)`;
  return baseline && baseline.verdict !== verdict ? `${word} (was ${baseline.verdict})` : word;
}

function columnsFor({ kernels }: VerifyReport, colours: Palette): Column[] {
  const text = (head: string, cell: Column['cell']): Column => ({ head, align: 'left', cell });
  const cost = (head: string, cell: (row: VerifyRow) => string | number): Column => ({
    head,
    align: 'right',
    cell: (row) => (row.verdict === 'not_loaded' ? '-' : `${cell(row)}`),
  });
  return [
    text('File', ({ file }) => printable(file)),
    text('Program', ({ program }) => printable(program)),
    ...(kernels.length > 1 ? [text('Kernel', ({ kernel }) => kernel)] : []),
    text('Verdict', (row) => verdictCell(row, colours)),
    cost('Duration (us)', (row) => row.duration_us),
    cost('Insns', (row) => withChange(row.insns, row.baseline?.insns)),
    cost('States', (row) => withChange(row.total_states, row.baseline?.total_states)),
    cost('Peak states', (row) => row.peak_states),
    cost('Peak KiB', (row) => Math.ceil(row.peak_memory_bytes / 1024)),
  ];
}

function printTable(out: Sink, report: VerifyReport, colours: Palette): void {
  const columns = columnsFor(report, colours);
  const plain = columnsFor(report, palette(false));
  const widths = plain.map(({ head, cell }) =>
    report.rows.reduce((most, row) => Math.max(most, widthOf(cell(row))), head.length),
  );
  const lines = [
    columns.map(({ head }) => colours.bold(head)),
    widths.map((width) => '-'.repeat(width)),
    ...report.rows.map((row) => columns.map(({ cell }) => cell(row))),
  ];
  const style = { 'padding-left': 0, 'padding-right': 0, head: [], border: [], compact: true };
  for (let start = 0; start < lines.length; start += ROWS_AT_ONCE) {
    const table = new Table({
      chars: NO_BORDERS,
      style,
      colWidths: widths,
      colAligns: columns.map(({ align }) => align),
    });
    table.push(...lines.slice(start, start + ROWS_AT_ONCE));
    out.line(table.toString());
  }
}

/** Never less than a terminal needs: scripts from U+1100 on may take two columns a character. */
const widthOf = (text: string): number => text.length + (text.match(/[\u1100-\ud7ff\ue000-\uffff]/g)?.length ?? 0);

const titleOf = ({ file, program, kernel }: VerifyRow, { kernels }: VerifyReport): string =>
  printable(`${file}: ${program}${kernels.length > 1 ? ` on Linux ${kernel}` : ''}`);

function printFailure(out: Sink, row: VerifyRow, report: VerifyReport, colours: Palette): void {
  const { verdict, error, errno, explanation, difference } = row;
  out.line();
  out.line(
    `${colours.bold(titleOf(row, report))}: ${verdict === 'rejected' ? colours.red('rejected') : colours.yellow('not loaded')}`,
  );
  out.line(`  ${printable(error ?? `${strerror(errno)}; Linux logs no reason`)}`);
  if (explanation !== undefined) out.line(paintedExplanation(explanation, colours));
  if (difference !== undefined) out.line(`${colours.bold('kernels:')} ${difference}`);
}

function printCost(out: Sink, row: VerifyRow, report: VerifyReport, colours: Palette): void {
  const { hotspots, insns, verdict } = row;
  const isNearLimit = verdict === 'accepted' && insns > MAX_PROCESSED / 2;
  if (hotspots === undefined ? !isNearLimit : insns === 0) return;
  out.line();
  out.line(
    `${colours.bold(titleOf(row, report))}: ${insns} instructions processed, ${shareText(insns, MAX_PROCESSED)} of the limit`,
  );
  if (hotspots === undefined) out.line('  Add `hotspots` to see which lines and loops use them.');
  else printHotspots(out, hotspots, insns);
}

function summaryOf({ rows, kernels, gone }: VerifyReport): string {
  const counts = VERDICTS.map((verdict) => [rows.filter((row) => row.verdict === verdict).length, verdict] as const)
    .filter(([count, verdict]) => count > 0 || verdict === 'accepted')
    .map(([count, verdict]) => `${count} ${verdict.replace('_', ' ')}`);
  const regressions = gone ? `; ${rows.filter(isNewFailure).length} newly failing` : '';
  return `Linux ${kernels.join(' and ')}: ${counts.join(', ')}${regressions}.`;
}

export function printVerifyReport({ out, colour }: Output, report: VerifyReport): void {
  const colours = palette(colour.out);
  for (const row of report.rows) {
    if (row.log) out.line(`${colours.bold(titleOf(row, report))}\n${printableLines(row.log)}`);
  }
  printTable(out, report, colours);
  for (const row of report.rows) {
    if (row.verdict !== 'accepted') printFailure(out, row, report, colours);
    printCost(out, row, report, colours);
  }
  out.line();
  for (const { file, program } of report.gone ?? []) out.line(printable(`Only in the baseline: ${file}: ${program}`));
  out.line(summaryOf(report));
  out.line(printable(`Kernel types: ${report.kernelTypes}`));
}
