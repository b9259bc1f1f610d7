// The shape of the grammar, which drives parsing, help, man pages and completions.
//
// A pattern is written as the manual shows it:
//   word      a keyword; any prefix of it matches       TERM    an entry of `terms`
//   [ a b ]   optional                                  { a | b }   the first that fits
//   X...      one or more; `[X]...` is none or more
// Grammar files are loaded at every start, so they import only types and small tables.
import type { Call } from '../call.js';

/** Returns the exit status, or nothing for 0. A `DrybpfError` is printed in bpftool's form and gives 255. */
export type Handler = (call: Call) => number | void | Promise<number | void>;

/** Where a shell finds values: among files, in the state, or in the object file named earlier on the line. */
export type Completion =
  | 'file'
  | 'folder'
  | `${'prog' | 'map' | 'link' | 'btf'}-id`
  | `${'prog' | 'map'}-name`
  | 'prog-tag'
  | `object-${'program' | 'map' | 'variable' | 'type'}`;

/** One word of the user's. */
export interface WordTerm {
  /** A noun phrase: "the number of runs". */
  readonly about: string;
  /** `number`: unsigned, 32 bits, in C's syntax. `byte`: the handler parses it; a run of them ends at a keyword. */
  readonly kind?: 'number' | 'byte';
  readonly complete?: Completion;
  /** The values for help and completion. The handler checks them. */
  readonly choices?: readonly string[];
}

/** A named pattern. What it matches is a scope of its own in `Args`. */
export interface PatternTerm {
  readonly about: string;
  readonly pattern: string;
}

export type Term = WordTerm | PatternTerm;
export type Terms = Readonly<Record<string, Term | undefined>>;

interface Entry {
  readonly name: string;
  readonly aliases?: readonly string[];
  /** One line, in the imperative, with no full stop. */
  readonly summary: string;
  /** Paragraphs for the manual. `Backticks` mark literal text. */
  readonly details?: readonly string[];
  /** Adds to the terms of the levels above, or overrides them. */
  readonly terms?: Terms;
}

export interface Command extends Entry {
  /** What comes first, in order. */
  readonly syntax?: string;
  /** What follows, in any order: pattern → description. Each is optional unless `required` names its first word. */
  readonly keywords?: Readonly<Record<string, string>>;
  readonly required?: readonly string[];
  /** Refuse a prefix that fits two keywords, where the first would otherwise win. */
  readonly uniquePrefixes?: boolean;
  /** The patterns serve only help and completion; the handler reads `args.words` itself. */
  readonly unparsed?: boolean;
  /** Description → command line, without the program's name. A test parses each. */
  readonly examples?: Readonly<Record<string, string>>;
  readonly load: () => Promise<Handler>;
}

/** An object such as `map`, or a level within one such as `prog dump`. */
export interface Group extends Entry {
  /** In bpftool's order, ours last: the first that a prefix fits wins, and the first of all is the default. */
  readonly commands: readonly (Command | Group | 'help')[];
}
