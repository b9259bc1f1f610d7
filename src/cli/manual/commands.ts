// The manual's pages on commands, from the grammar: drybpf(8), and one for each object.
import { OPTIONS, VARIABLES } from '../grammar/options.js';
import type { Command, Group } from '../grammar/types.js';
import { commandsUnder, type Place, ROOT, within } from '../syntax/route.js';
import { definition, spelling, synopsis, termsUsed } from '../usage.js';
import { bold, hanging, item, literal, type Page, paragraphs, pattern, prose, seeAlso } from './roff.js';

const INTRODUCTION = [
  '`drybpf` is bpftool without a kernel. It has the commands, abbreviations, output and exit statuses of bpftool, ' +
    'over its own loader, verifier and virtual machine, which answer as Linux does. It needs no root, never calls ' +
    "`bpf`(2), and never touches the host's `/sys/fs/bpf`.",
  'Any keyword may be cut to a prefix; the first that fits is meant. Numbers are written as in C. `-` as an input ' +
    'file is standard input. `help` after an object, or before a command, explains it.',
  'Programs, maps and links outlive the command in a state folder, for as long as a pin or another object refers ' +
    'to them. A pin is a small file: `ls` shows it and `rm` unpins it. In arguments, a path under `/sys/fs/bpf` ' +
    "stands for one in the state folder. A script's own `ls` or `rm` cannot know that; `drybpf state path` prints " +
    'the folder for it.',
];

const EXIT_STATUSES = {
  '0': 'Success.',
  '1': '`prog verify` met a program that was not accepted.',
  '255': 'A wrong call, or a command that failed. Where bpftool exits with another status, so does drybpf.',
};

/** A line does not break inside a clause this short. */
const SHORT_CLAUSE = 30;

const clause = (text: string): string =>
  text.length > SHORT_CLAUSE ? pattern(text) : pattern(text).replaceAll(' ', '\\~');

const synopses = (commands: readonly Place<Command>[]): string[] =>
  commands.flatMap((place) => hanging(['drybpf', ...synopsis(place)].map(clause).join(' ')));

function describe({ entry, path }: Place<Command>): string[] {
  return [
    `.SS ${path.join(' ')}`,
    ...paragraphs([`${entry.summary}.`, ...(entry.details ?? [])].map(prose)),
    ...Object.entries(entry.keywords ?? {}).flatMap(([form, text]) => item(pattern(form), prose(`${text}.`))),
  ];
}

function examples(commands: readonly Place<Command>[]): string[] {
  const all = commands.flatMap(({ entry }) => Object.entries(entry.examples ?? {}));
  return paragraphs(all.map(([what, line]) => [...prose(`${what}:`), ...literal([`drybpf ${line}`])]));
}

function terms(commands: readonly Place<Command>[]): string[] {
  return [...termsUsed(commands)].flatMap(([name, term]) => {
    const text = definition(term);
    const about = prose(`${term.about[0].toUpperCase()}${term.about.slice(1)}${text ? ':' : '.'}`);
    // A name such as FILE or MAP_ID explains itself.
    if (/^(FILE|DIR|NAME|N|\w+_ID)$/.test(name)) return [];
    return item(pattern(name), text ? [...about, ...pattern(text).split(/(?<=\|) /)] : about);
  });
}

function objectPage(place: Place<Group>): Page {
  const { name, summary, details = [] } = place.entry;
  const commands = commandsUnder(place);
  return {
    name: `drybpf-${name}`,
    section: 8,
    summary,
    parts: {
      SYNOPSIS: synopses(commands),
      DESCRIPTION: paragraphs([...details, 'The options are those of `drybpf`(8).'].map(prose)),
      COMMANDS: commands.flatMap(describe),
      ARGUMENTS: terms(commands),
      EXAMPLES: examples(commands),
      'SEE ALSO': seeAlso(['drybpf(8)']),
    },
  };
}

function mainPage(objects: readonly Page[], commands: readonly Place<Command>[]): Page {
  const variables = OPTIONS.flatMap(({ variable, long }) =>
    variable ? [[variable, `The default of \`--${long}\``]] : [],
  );
  return {
    name: 'drybpf',
    section: 8,
    summary: ROOT.entry.summary,
    parts: {
      SYNOPSIS: [...hanging(pattern('drybpf [OPTIONS] OBJECT { COMMAND | help }')), ...synopses(commands)],
      DESCRIPTION: paragraphs(INTRODUCTION.map(prose)),
      OBJECTS: objects.flatMap(({ name, summary }) =>
        item(bold(name.replace('drybpf-', '')), prose(`${summary}: \`${name}\`(8).`)),
      ),
      COMMANDS: commands.flatMap(describe),
      OPTIONS: [
        ...prose('Options may stand anywhere. A later one beats an earlier one, which beats the variable.'),
        ...OPTIONS.flatMap((option) => item(pattern(spelling(option)), prose(`${option.summary}.`))),
      ],
      ENVIRONMENT: [...variables, ...Object.entries(VARIABLES)].flatMap(([name, text]) =>
        item(bold(name), prose(`${text}.`)),
      ),
      'EXIT STATUS': Object.entries(EXIT_STATUSES).flatMap(([status, text]) => item(bold(status), prose(text))),
      EXAMPLES: examples(commands),
      'SEE ALSO': seeAlso(['drybpf-helpers(7)', ...objects.map(({ name }) => `${name}(8)`).sort()]),
    },
  };
}

export function commandPages(): Page[] {
  const entries = ROOT.entry.commands.filter((entry) => entry !== 'help');
  const objects = entries.flatMap((entry) => ('commands' in entry ? [objectPage(within(ROOT, entry))] : []));
  const commands = entries.flatMap((entry) => ('commands' in entry ? [] : [within(ROOT, entry)]));
  return [mainPage(objects, commands), ...objects];
}
