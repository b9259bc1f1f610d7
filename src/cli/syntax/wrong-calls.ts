// bpftool's words and exit status for a wrong call, where they are not the matcher's.
import { DrybpfError } from '../../base/errors.js';
import { Failure, INVALID, wrongCall } from '../failure.js';
import type { Mismatch } from './matcher.js';

/** Undefined keeps the matcher's words. */
type Wording = (words: readonly string[], at: number) => string | undefined;

interface WrongCall {
  readonly status?: number;
  /** `status` holds only for a fault at this word or after it. */
  readonly statusFrom?: number;
  /** With fewer words than this, bpftool only counts them. */
  readonly fewest?: number;
  /** When the words run out. */
  readonly short?: Wording;
  /** When the word at `at` is the first and does not fit, or is left over. */
  readonly stray?: Wording;
}

const expected = (keywords: string, word: string): string => `expected ${keywords}, got: '${word}'?`;

const trailing =
  (keywords: string): Wording =>
  (words, at) =>
    at === 0 ? undefined : expected(`no more arguments, ${keywords}`, words[at]);

function show(handles: string): WrongCall {
  const wording: Wording = ({ 0: first, length }) => (length === 2 ? expected(handles, first) : `what is '${first}'?`);
  return { short: wording, stray: wording };
}

const PIN: WrongCall = { status: INVALID, fewest: 3 };
const LOAD: WrongCall = { stray: trailing("'type', 'map' or 'dev'") };
const CGROUP_LISTING: WrongCall = { stray: trailing("'effective'") };

/** For commands whose keywords come in pairs, of which bpftool names the word before. */
const PAIRS: WrongCall = {
  short: (words) => (words.length < 2 ? undefined : `'${words.at(-2)}' needs at least 2 arguments, 1 found`),
  stray: (words, at) => `unknown arg ${words[at]}`,
};

const WRONG_CALLS: Readonly<Partial<Record<string, WrongCall>>> = {
  batch: {
    short: () => 'too few parameters for batch',
    stray: (words, at) => (at === 0 ? `expected 'file', got: ${words[0]}` : 'too many parameters for batch'),
  },
  'btf dump': {
    status: INVALID,
    statusFrom: 2,
    fewest: 2,
    short: (words) => (words.at(-1) === 'format' ? "expecting value for 'format' option" : undefined),
    stray: (words, at) =>
      at === 0 ? `unrecognized BTF source specifier: '${words[0]}'` : `unrecognized option: '${words[at]}'`,
  },
  'btf show': show("'id'"),
  'cgroup attach': {
    short: () => 'too few parameters for cgroup attach',
    stray: (words, at) => `unknown option: ${words[at]}`,
  },
  'cgroup detach': { short: () => 'too few parameters for cgroup detach' },
  'cgroup show': CGROUP_LISTING,
  'cgroup tree': CGROUP_LISTING,
  'feature list_builtins': {
    stray: ([word]) => `expected 'prog_types', 'map_types', 'attach_types', 'link_types' or 'helpers', got: ${word}`,
  },
  'feature probe': {
    stray: (words, at) => expected("no more arguments, 'kernel', 'dev', 'macros' or 'prefix'", words[at]),
  },
  'gen skeleton': PAIRS,
  'gen subskeleton': PAIRS,
  'link detach': { status: 1, short: () => 'link specifier is invalid or missing' },
  'link pin': PIN,
  'link show': show("'id' or 'pinned'"),
  'map create': { ...PAIRS, fewest: 7 },
  'map pin': PIN,
  'map show': show("'id', 'name' or 'pinned'"),
  'net attach': {
    status: INVALID,
    fewest: 5,
    stray: (words, at) => expected("'overwrite'", words[at]),
  },
  'net detach': { status: INVALID, fewest: 3 },
  'prog attach': PIN,
  'prog detach': PIN,
  'prog dump xlated': { short: (words) => (words.at(-1) === 'file' ? 'expected file path' : undefined) },
  'prog load': LOAD,
  'prog loadall': LOAD,
  'prog pin': PIN,
  'prog run': {
    fewest: 4,
    stray: trailing("'data_in', 'data_out', 'data_size_out', 'ctx_in', 'ctx_out', 'ctx_size_out' or 'repeat'"),
  },
  'prog show': show("'id', 'tag', 'name' or 'pinned'"),
};

/** bpftool's words come first, for scripts that match them, and then what the grammar wanted. */
export function reworded(mismatch: Mismatch, path: readonly string[], words: readonly string[]): DrybpfError {
  const { status, statusFrom = 0, fewest = 0, short, stray } = WRONG_CALLS[path.join(' ')] ?? {};
  const { at, wanted, isLeftOver } = mismatch;
  const isShort = at === words.length;
  const wording = isShort ? short : isLeftOver || at === 0 ? stray : undefined;
  const theirs =
    words.length < fewest && isShort
      ? `'${path.at(-1)}' needs at least ${fewest} arguments, ${words.length} found`
      : wording?.(words, at);
  const cause = `expected ${wanted}${isShort ? '' : `, not '${words[at]}'`}`;
  const error = theirs === undefined ? mismatch : wrongCall(`${theirs} (${cause})`);
  return status === undefined || at < statusFrom ? error : new Failure(error, status);
}
