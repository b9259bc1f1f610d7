// Follows a line's first words down the grammar to a command.
import { GRAMMAR } from '../grammar/index.js';
import type { Command, Group, Terms } from '../grammar/types.js';
import { isPrefix } from './matcher.js';

/** An entry of the grammar, with what it inherits. */
export interface Place<Entry extends Command | Group = Command | Group> {
  readonly entry: Entry;
  /** The words that lead to it, in full. */
  readonly path: readonly string[];
  readonly terms: Terms;
}

export type Route =
  | { readonly to: 'command'; readonly place: Place<Command>; readonly rest: readonly string[] }
  | { readonly to: 'help'; readonly place: Place }
  | { readonly to: 'nowhere'; readonly place: Place<Group>; readonly word: string };

export const ROOT: Place<Group> = { entry: GRAMMAR, path: [], terms: GRAMMAR.terms ?? {} };

export const namesOf = (entry: Command | Group | 'help'): string[] =>
  entry === 'help' ? [entry] : [entry.name, ...(entry.aliases ?? [])];

export const within = <Entry extends Command | Group>(parent: Place, entry: Entry): Place<Entry> => ({
  entry,
  path: [...parent.path, entry.name],
  terms: { ...parent.terms, ...entry.terms },
});

/** Every command at or below a place. */
export function commandsUnder(place: Place): Place<Command>[] {
  const { entry } = place;
  if (!('commands' in entry)) return [{ ...place, entry }];
  return entry.commands.flatMap((child) => (child === 'help' ? [] : commandsUnder(within(place, child))));
}

/** With `helping`, the words name what to explain, so no default command is taken. */
export function route(words: readonly string[], helping = false, place = ROOT): Route {
  const [word, ...rest] = words;
  const { commands } = place.entry;
  if (words.length === 0 && helping) return { to: 'help', place };
  const entry =
    words.length === 0
      ? commands[0]
      : (commands.find((each) => namesOf(each).includes(word)) ??
        commands.find((each) => namesOf(each).some((name) => isPrefix(word, name))));
  if (entry === undefined) return word === 'help' ? { to: 'help', place } : { to: 'nowhere', place, word };
  if (entry === 'help') return route(rest, true, place);
  if ('commands' in entry) return route(rest, helping, within(place, entry));
  if (helping || (rest.length === 1 && rest[0] === 'help')) return { to: 'help', place: within(place, entry) };
  return { to: 'command', place: within(place, entry), rest };
}
