// What may come next on a command line. The scripts in completions/ pass the line up to the cursor and read:
// a first line of `files`, `folders` or `words` (whether to add paths), then a candidate a line, a tab, a description.
import { DrybpfError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { OPTIONS } from '../grammar/options.js';
import type { Command, Completion } from '../grammar/types.js';
import { resolveOptions } from '../options.js';
import type { Host } from '../run.js';
import { Matcher, type Opening } from '../syntax/matcher.js';
import { type Place, route } from '../syntax/route.js';
import { splitOptions } from '../syntax/split-options.js';
import { shellWords } from './shell-words.js';

export type Candidate = readonly [word: string, description?: string];
/** A candidate, or where to find some. */
type Offer = Candidate | Completion;

function optionValues(word: string): Offer[] | undefined {
  const option = OPTIONS.find(({ long, short }) => word === `--${long}` || word === `-${short}`);
  return option?.value === undefined ? undefined : (option.choices?.map((choice) => [choice] as const) ?? ['file']);
}

function offersFor(opening: Opening, { keywords = {} }: Command): Offer[] {
  if (typeof opening === 'string') {
    const clause = Object.keys(keywords).find((text) => text.match(/\w+/)?.[0] === opening);
    return [[opening, clause && keywords[clause]]];
  }
  return opening.complete ? [opening.complete] : (opening.choices ?? []).map((choice) => [choice] as const);
}

function argumentOffers({ entry, terms }: Place<Command>, words: readonly string[]): Offer[] {
  const matcher = new Matcher(entry, terms, words);
  try {
    matcher.match();
  } catch (error) {
    // An unfinished line seldom matches.
    if (!(error instanceof DrybpfError)) throw error;
  }
  return matcher.atEnd.flatMap((opening) => offersFor(opening, entry));
}

function wordOffers(words: readonly string[]): Offer[] {
  const named = route(words, true);
  if (named.to === 'help' && 'commands' in named.place.entry) {
    return named.place.entry.commands.flatMap((entry): Candidate[] =>
      entry === 'help'
        ? [[entry, 'Print help']]
        : [entry.name, ...(entry.aliases ?? [])].map((name) => [name, entry.summary]),
    );
  }
  const found = route(words);
  return found.to === 'command' ? argumentOffers(found.place, found.rest) : [];
}

export async function complete(line: string, { out, environment }: Host): Promise<void> {
  const before = shellWords(line).slice(1);
  const typed = before.pop() ?? '';
  const { given, words } = splitOptions(before);
  const offers =
    optionValues(before.at(-1) ?? '') ??
    (typed.startsWith('-') ? OPTIONS.map(({ long, summary }) => [`--${long}`, summary] as const) : wordOffers(words));

  const candidates = offers.filter((offer) => typeof offer !== 'string');
  for (const source of new Set(offers.filter((offer) => typeof offer === 'string'))) {
    if (source === 'file' || source === 'folder') continue;
    const { valuesOf } = await import('./values.js');
    try {
      for (const value of await valuesOf(source, words, resolveOptions(given, environment))) candidates.push(value);
    } catch (error) {
      // A shell has nowhere to show a fault; the command will name it.
      if (!(error instanceof DrybpfError)) throw error;
    }
  }

  out.line(offers.includes('file') ? 'files' : offers.includes('folder') ? 'folders' : 'words');
  for (const [word, description = ''] of new Map(candidates.map(([word, about]) => [word, about]))) {
    // A name with a control code could break this format or reach the terminal, and nobody could type it.
    if (word === '' || !word.startsWith(typed) || word.includes('\t') || printable(word) !== word) continue;
    out.line(`${word}\t${printable(description.replaceAll('`', ''))}`);
  }
  out.flush();
}
