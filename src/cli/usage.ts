// The grammar as text: what help and the manual share.
import type { OptionEntry } from './grammar/options.js';
import type { Command, Term } from './grammar/types.js';
import type { Place } from './syntax/route.js';

/** The pieces of a command's synopsis; a line may break between them. */
export function synopsis({ entry, path }: Place<Command>): string[] {
  const name = entry.aliases ? `{ ${[entry.name, ...entry.aliases].join(' | ')} }` : entry.name;
  const clauses = Object.keys(entry.keywords ?? {}).map((clause) => {
    if (entry.required?.includes(clause.split(' ')[0]) || /^\[.*\]\.\.\.$/.test(clause)) return clause;
    return `[${clause.replace(/^\{ ([^{}]*) \}$/, '$1')}]`;
  });
  return [...path.slice(0, -1), name, ...(entry.syntax?.split(/(?<=[^|{]) (?=[[{])/) ?? []), ...clauses];
}

/** The terms that these commands use, directly or through other terms, in order of appearance. */
export function termsUsed(commands: readonly Place<Command>[]): Map<string, Term> {
  const used = new Map<string, Term>();
  for (const { entry, terms } of commands) {
    const visit = (pattern: string): void => {
      for (const name of pattern.match(/[A-Z][A-Z\d_=:]*/g) ?? []) {
        const term = terms[name];
        if (term === undefined || used.has(name)) continue;
        used.set(name, term);
        if ('pattern' in term) visit(term.pattern);
      }
    };
    visit([entry.syntax, ...Object.keys(entry.keywords ?? {})].join(' '));
  }
  return used;
}

/** What a term stands for, when that is a pattern or a list. */
export function definition(term: Term): string | undefined {
  return 'pattern' in term ? term.pattern : term.choices && `{ ${term.choices.join(' | ')} }`;
}

export const spelling = ({ long, short, value }: OptionEntry): string =>
  `${short ? `-${short}, ` : ''}--${long}${value ? ` ${value}` : ''}`;
