// Compares a run of `prog verify` with the JSON of an earlier one.
import { DrybpfError, withContext } from '../../base/errors.js';
import { readText } from '../../base/files.js';
import { type Earlier, type Subject, VERDICTS, type VerifyRow } from './row.js';

export type BaselineRow = Earlier & Pick<Subject, 'file' | 'program' | 'kernel'>;

export interface Comparison {
  /** Each with its `baseline`, which is null for a new program. */
  readonly rows: VerifyRow[];
  /** Programs that the baseline has for these files and kernels, and this run has not. */
  readonly gone: BaselineRow[];
}

const malformed = (why: string): DrybpfError =>
  new DrybpfError('malformed', `${why}; a baseline is the output of 'prog verify' with -j`);

function parseRow(item: unknown, index: number): BaselineRow {
  const fields = new Map<string, unknown>(typeof item === 'object' && item !== null ? Object.entries(item) : []);
  const lacks = (name: string): never => {
    throw malformed(`row ${index + 1} has no valid '${name}'`);
  };
  const text = (name: string, value = fields.get(name)): string => (typeof value === 'string' ? value : lacks(name));
  const count = (name: string, value = fields.get(name)): number => (typeof value === 'number' ? value : lacks(name));
  return {
    file: text('file'),
    program: text('program'),
    kernel: text('kernel'),
    verdict: VERDICTS.find((verdict) => verdict === fields.get('verdict')) ?? lacks('verdict'),
    insns: count('insns'),
    total_states: count('total_states'),
  };
}

export function readBaseline(path: string): BaselineRow[] {
  const text = readText(path, { failure: `cannot read the baseline ${path}` });
  return withContext(path, () => {
    let rows: unknown;
    try {
      rows = JSON.parse(text);
    } catch (error) {
      const place = /position \d+( \(line \d+ column \d+\))?/.exec(String(error));
      throw malformed(`it is not valid JSON${place ? ` at ${place[0]}` : ''}`);
    }
    if (!Array.isArray(rows)) throw malformed('it is not an array');
    return rows.map(parseRow);
  });
}

/** A baseline made in another folder or on another system still fits: a file is known by its name, where that is clear. */
function fileMatcher(
  baseline: readonly BaselineRow[],
  rows: readonly VerifyRow[],
): (file: string) => string | undefined {
  const nameOf = (file: string): string | undefined => file.split(/[/\\]/).at(-1);
  const [before, now] = [baseline, rows].map((list) => new Set(list.map(({ file }) => file)));
  const namesakes = (files: Set<string>, file: string): string[] =>
    [...files].filter((other) => nameOf(other) === nameOf(file));
  const matches = new Map<string, string>();
  for (const file of now) {
    const earlier = before.has(file) ? [file] : namesakes(now, file).length === 1 ? namesakes(before, file) : [];
    if (earlier.length === 1) matches.set(file, earlier[0]);
  }
  return (file) => matches.get(file);
}

export function compareWithBaseline(rows: readonly VerifyRow[], baseline: readonly BaselineRow[]): Comparison {
  const earlierFile = fileMatcher(baseline, rows);
  const keyOf = (...parts: unknown[]): string => JSON.stringify(parts);
  const unmatched = new Map(baseline.map((row) => [keyOf(row.file, row.kernel, row.program), row]));
  const known = new Map(unmatched);
  const covered = new Set<string>();
  const compared = rows.map((row) => {
    const key = keyOf(earlierFile(row.file), row.kernel, row.program);
    const earlier = known.get(key);
    unmatched.delete(key);
    covered.add(keyOf(earlierFile(row.file), row.kernel));
    return {
      ...row,
      baseline: earlier ? { verdict: earlier.verdict, insns: earlier.insns, total_states: earlier.total_states } : null,
    };
  });
  return {
    rows: compared,
    gone: [...unmatched.values()].filter(({ file, kernel }) => covered.has(keyOf(file, kernel))),
  };
}

/** Whether a row fails the run: it is not accepted, and no baseline says that it failed before. */
export const isNewFailure = ({ verdict, baseline }: VerifyRow): boolean =>
  verdict !== 'accepted' && (baseline?.verdict ?? 'accepted') === 'accepted';
