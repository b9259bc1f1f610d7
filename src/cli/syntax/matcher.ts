// Matches a command's words against its patterns, deciding at each word with no backtracking.
import { DrybpfError, present } from '../../base/errors.js';
import { alternatives, parseInteger } from '../../base/text.js';
import { wrongCall } from '../failure.js';
import type { Command, Term, Terms, WordTerm } from '../grammar/types.js';
import { Args } from './args.js';
import { type Element, parsePattern, type Sequence } from './pattern.js';

/** What may come next: a keyword, or a word of the user's. */
export type Opening = string | (WordTerm & { readonly name: string });

const MAX_NUMBER = 0xffffffffn;

export const isPrefix = (word: string, of: string): boolean => word !== '' && of.startsWith(word);

const isOptional = (element: Element): boolean =>
  element.kind === 'repeat' ? isOptional(element.element) : element.kind === 'choice' && element.optional;

const listed = (openings: readonly Opening[]): string =>
  alternatives([...new Set(openings.map((opening) => (typeof opening === 'string' ? `'${opening}'` : opening.name)))]);

/** The word at `at` is missing, or is not among what was `wanted` there. */
export class Mismatch extends DrybpfError {
  constructor(
    message: string,
    readonly at: number,
    readonly wanted: string,
    /** Whether the words before it are a whole call. */
    readonly isLeftOver = false,
  ) {
    super('usage', message);
  }
}

export class Matcher {
  /** By a word's position, everything that was looked for there. */
  private readonly sought: Opening[][] = [];
  private at = 0;
  /** The keyword or command whose arguments are being read. */
  private owner: { readonly name: string; readonly start: number; readonly rest: Sequence };
  private readonly leading: Sequence;
  private readonly clauses: readonly Sequence[];
  /** The keywords that end a run of words. */
  private readonly stops: readonly string[];

  constructor(
    private readonly command: Omit<Command, 'summary' | 'load'>,
    private readonly terms: Terms,
    private readonly words: readonly string[],
  ) {
    this.leading = parsePattern(command.syntax ?? '');
    this.owner = { name: command.name, start: 0, rest: this.leading };
    this.clauses = Object.keys(command.keywords ?? {}).map(parsePattern);
    this.stops = [...this.leading.slice(1).map((element) => [element]), ...this.clauses]
      .flatMap((sequence) => this.openings(sequence))
      .filter((opening) => typeof opening === 'string');
  }

  match(): Args {
    const nodes = this.sequence(this.leading);
    for (let clause; (clause = this.pick(this.clauses, this.command.uniquePrefixes));) {
      nodes.push(...this.sequence(clause));
    }
    if (this.at < this.words.length) {
      const expected = listed(this.sought[this.at]) || 'no more arguments';
      throw new Mismatch(`what is '${this.words[this.at]}'? Expected ${expected}`, this.at, expected, true);
    }
    const missing = this.command.required?.find((name) => !nodes.some((node) => node.name === name));
    if (missing !== undefined) throw wrongCall(`'${this.command.name}' needs '${missing}'`);
    return new Args(this.command.name, this.words, nodes);
  }

  /** After `match`, whether or not it threw: everything that could follow the last word. */
  get atEnd(): readonly Opening[] {
    return this.sought[this.words.length] ?? [];
  }

  private term(name: string): Term {
    return present(this.terms[name], `the term ${name}`);
  }

  private openings(sequence: Sequence): Opening[] {
    const required = sequence.findIndex((element) => !isOptional(element));
    return sequence.slice(0, required < 0 ? undefined : required + 1).flatMap((element): Opening[] => {
      if (element.kind === 'repeat') return this.openings([element.element]);
      if (element.kind === 'choice') return element.branches.flatMap((branch) => this.openings(branch));
      if (element.kind === 'keyword') return [element.name];
      const term = this.term(element.name);
      return 'pattern' in term ? this.openings(parsePattern(term.pattern)) : [{ ...term, name: element.name }];
    });
  }

  /** A file may be named like the start of a keyword, so only a whole keyword ends a run of files. */
  private endsRun(word: string, { kind }: WordTerm): boolean {
    if (kind === undefined) return this.stops.includes(word);
    return !/^[\da-f]+$/i.test(word) && this.stops.some((stop) => isPrefix(word, stop));
  }

  /** The branch that the next word begins, if any. Where the branch is `forced`, a term takes any word. */
  private pick(branches: readonly Sequence[], unique = false, forced = false): Sequence | undefined {
    const word = this.words.at(this.at);
    const options = branches.flatMap((branch) => this.openings(branch).map((opening) => ({ branch, opening })));
    (this.sought[this.at] ??= []).push(...options.map(({ opening }) => opening));
    if (word === undefined) return undefined;
    const exact = options.find(({ opening }) => opening === word);
    if (exact) return exact.branch;
    const fitting = options.filter(({ opening }) => typeof opening === 'string' && isPrefix(word, opening));
    if (unique && fitting.length > 1) {
      const candidates = fitting.map(({ opening }) => listed([opening])).join(' or ');
      throw wrongCall(`ambiguous prefix: '${word}' could be ${candidates}`);
    }
    const free = options.find(({ opening }) => typeof opening !== 'string' && (forced || !this.endsRun(word, opening)));
    return (fitting.at(0) ?? free)?.branch;
  }

  private force(branches: readonly Sequence[]): Sequence {
    const branch = this.pick(branches, false, true);
    if (branch) return branch;
    const expected = listed(branches.flatMap((each) => this.openings(each)));
    const mismatch = (message: string): Error => new Mismatch(message, this.at, expected);
    if (this.at < this.words.length) throw mismatch(`expected ${expected}, got: '${this.words[this.at]}'?`);
    const { name, start, rest } = this.owner;
    const found = this.at - start;
    const least = Math.max(this.fewestWords(rest), found + 1);
    throw mismatch(`'${name}' needs at least ${least} arguments, ${found} found: expected ${expected}`);
  }

  private fewestWords(sequence: Sequence): number {
    const counts = sequence.map((element) => {
      if (isOptional(element)) return 0;
      if (element.kind === 'repeat') return this.fewestWords([element.element]);
      if (element.kind === 'choice') return Math.min(...element.branches.map((branch) => this.fewestWords(branch)));
      const term = element.kind === 'term' ? this.term(element.name) : undefined;
      return term && 'pattern' in term ? this.fewestWords(parsePattern(term.pattern)) : 1;
    });
    return counts.reduce((sum, count) => sum + count, 0);
  }

  /** A keyword takes the rest of its sequence as children. */
  private sequence(sequence: Sequence): Args[] {
    let nodes: Args[] = [];
    for (const [index, element] of sequence.entries()) {
      if (element.kind === 'keyword') {
        this.force([[element]]);
        const start = ++this.at;
        const outer = this.owner;
        this.owner = { name: element.name, start, rest: sequence.slice(index + 1) };
        const children = this.sequence(this.owner.rest);
        this.owner = outer;
        return [...nodes, new Args(element.name, this.words.slice(start, this.at), children)];
      }
      nodes = nodes.concat(this.element(element));
    }
    return nodes;
  }

  private element(element: Element): Args[] {
    if (element.kind === 'choice') {
      return this.sequence((element.optional ? this.pick(element.branches) : this.force(element.branches)) ?? []);
    }
    if (element.kind === 'repeat') {
      const once = [element.element];
      const rounds = [this.sequence(once)];
      while (this.pick([once])) rounds.push(this.sequence(once));
      return rounds.flat();
    }
    const term = this.term(element.name);
    const start = this.at;
    let children: Args[] = [];
    if ('pattern' in term) {
      children = this.sequence(parsePattern(term.pattern));
    } else {
      this.force([[element]]);
      checkWord(this.words[this.at++], term);
    }
    return [new Args(element.name, this.words.slice(start, this.at), children, true)];
  }
}

function checkWord(word: string, { kind, about }: WordTerm): void {
  if (kind !== 'number') return;
  const value = parseInteger(word);
  if (value === undefined || value < 0n || value > MAX_NUMBER) {
    throw wrongCall(`can't parse ${word} as ${about}: expected an integer from 0 to ${MAX_NUMBER}`);
  }
}
