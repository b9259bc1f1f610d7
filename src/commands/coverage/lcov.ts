// Coverage as an lcov tracefile. lcov has no word for dead code, so that stands in comments, which its readers skip.
import { DrybpfError } from '../../base/errors.js';
import { SourceCounts, type Count, type Counted, type FileCounts } from './model.js';
import type { CoverageFigures } from './summary.js';

const DEAD = '#dead ';

export function figuresOf(items: readonly Counted[]): CoverageFigures {
  const dead = items.filter(({ count }) => count === 'dead').length;
  const total = items.length - dead;
  return { hit: total - items.filter(({ count }) => count === 0).length, total, dead };
}

const record = ({ count }: Counted, text: (count: number) => string): string =>
  count === 'dead' ? DEAD + text(0) : text(count);

function totals(prefix: string, items: readonly Counted[]): string[] {
  const { total, hit } = figuresOf(items);
  return [`${prefix}F:${total}`, `${prefix}H:${hit}`];
}

function section(path: string, file: FileCounts): string[] {
  const [lines, functions, branches] = [file.lines.all(), file.functions.all(), file.branches.all()];
  const unreached = new Set(lines.filter(({ count }) => count === 0).map(({ line }) => line));
  const taken = (line: number, count: number): string => (count === 0 && unreached.has(line) ? '-' : String(count));
  return [
    'TN:',
    `SF:${path}`,
    ...functions.map((item) => record(item, () => `FN:${item.line},${item.name}`)),
    ...functions.flatMap(({ count, name }) => (count === 'dead' ? [] : `FNDA:${count},${name}`)),
    ...totals('FN', functions),
    ...branches.map((item) =>
      record(item, (count) => `BRDA:${item.line},${item.block},${item.branch},${taken(item.line, count)}`),
    ),
    ...totals('BR', branches),
    ...lines.map((item) => record(item, (count) => `DA:${item.line},${count}${item.checksum && `,${item.checksum}`}`)),
    ...totals('L', lines),
    'end_of_record',
  ];
}

/** Paths and names must be free of line ends, and names of commas. */
export const lcovText = (counts: SourceCounts): string =>
  counts
    .sorted()
    .flatMap(([path, file]) => section(path, file))
    .map((line) => `${line}\n`)
    .join('');

/** Takes the fields of one kind of record; false if they make no sense there. */
type Reader = (file: FileCounts, fields: string[], countOf: (text: string) => Count) => unknown;

const READERS: readonly (readonly [RegExp, Reader])[] = [
  [
    /^DA:(\d{1,10}),(\d{1,18})(?:,([\w+/=]+))?$/,
    ({ lines }, [line, count, checksum = ''], countOf) => lines.add({ line: +line, count: countOf(count), checksum }),
  ],
  [
    /^BRDA:(\d{1,10}),(\d{1,10}),(\d{1,10}),(?:(\d{1,18})|-)$/,
    ({ branches }, [line, block, branch, count = '0'], countOf) =>
      branches.add({ line: +line, block: +block, branch: +branch, count: countOf(count) }),
  ],
  [
    /^FN:(\d{1,10}),([^,]+)$/,
    ({ functions }, [line, name], countOf) => functions.add({ line: +line, name, count: countOf('0') }),
  ],
  [
    /^FNDA:(\d{1,18}),([^,]+)$/,
    ({ functions }, [count, name], countOf) => {
      const declared = functions.like({ name, line: 0, count: 0 });
      return declared !== undefined && functions.add({ ...declared, count: countOf(count) });
    },
  ],
  [/^(?:FN|BR|L)[FH]:\d+$/, () => true],
];

function readRecord(file: FileCounts, line: string): boolean {
  const isDead = line.startsWith(DEAD);
  for (const [pattern, read] of READERS) {
    const fields = pattern.exec(isDead ? line.slice(DEAD.length) : line)?.slice(1);
    if (fields) return read(file, fields, (count) => (isDead ? 'dead' : Number(count))) !== false;
  }
  return false;
}

/** Refuses whatever writing the file again would lose. */
export function parseLcov(text: string): SourceCounts {
  const counts = new SourceCounts();
  let file: FileCounts | undefined;
  for (const [index, untrimmed] of text.split('\n').entries()) {
    const line = untrimmed.trim();
    if (line === '' || line === 'TN:') continue;
    if (!file && line.startsWith('SF:')) file = counts.of(line.slice('SF:'.length));
    else if (file && line === 'end_of_record') file = undefined;
    else if (!file || !readRecord(file, line)) {
      throw new DrybpfError('malformed', `line ${index + 1} is no lcov record that drybpf can add to`);
    }
  }
  if (file) throw new DrybpfError('malformed', "it is cut short: the last 'end_of_record' is missing");
  return counts;
}
