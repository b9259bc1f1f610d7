// `help` at each level of the grammar. Like bpftool's, it goes to standard error.
import { alternatives } from '../base/text.js';
import { note } from '../output/output.js';
import type { Invocation } from './call.js';
import { wrongCall } from './failure.js';
import { OPTIONS } from './grammar/options.js';
import type { Command } from './grammar/types.js';
import { commandsUnder, namesOf, type Place, ROOT, type Route } from './syntax/route.js';
import { definition, spelling, synopsis, termsUsed } from './usage.js';

const WIDTH = 100;

function wrap(first: string, pieces: readonly string[], indent: number): string {
  const lines = [first];
  for (const piece of pieces) {
    const last = lines.length - 1;
    if (lines[last].length + piece.length < WIDTH) lines[last] += ` ${piece}`;
    else lines.push(' '.repeat(indent) + piece);
  }
  return lines.join('\n');
}

function columns(title: string, rows: readonly (readonly [string, string])[]): string[] {
  if (rows.length === 0) return [];
  const width = Math.max(...rows.map(([left]) => left.length)) + 3;
  return [
    '',
    `${title}:`,
    ...rows.map(([left, right]) => wrap(`  ${left}`.padEnd(width), right.split(' '), width + 1)),
  ];
}

function overview(program: string): string[] {
  const entries = ROOT.entry.commands.filter((entry) => entry !== 'help');
  return [
    `Usage: ${program} [OPTIONS] OBJECT { COMMAND | help }`,
    '',
    `${ROOT.entry.summary}.`,
    ...columns(
      'Objects and commands',
      entries.map(({ name, summary }) => [name, summary]),
    ),
    ...columns(
      'Options, anywhere on the line',
      OPTIONS.map((option) => [spelling(option), option.summary]),
    ),
    '',
    `Any word may be cut short. '${program} help prog verify' explains one command.`,
  ];
}

function usage(program: string, commands: readonly Place<Command>[]): string[] {
  const forms = commands.map((place, index) => wrap(`${index ? '      ' : 'Usage:'} ${program}`, synopsis(place), 15));
  const terms = [...termsUsed(commands)].flatMap(([name, term]) => {
    const text = definition(term);
    return text === undefined ? [] : [wrap(`       ${name} :=`, text.split(/(?<=\|) /), 15)];
  });
  return terms.length > 0 ? [...forms, '', ...terms] : forms;
}

function helpFor(program: string, place: Place): string[] {
  if (place === ROOT) return overview(program);
  const { entry, path } = place;
  const commands = commandsUnder(place);
  if ('commands' in entry) {
    const rows = commands.map((each) => [each.path.slice(path.length).join(' '), each.entry.summary] as const);
    return [...usage(program, commands), ...columns('Commands', rows)];
  }
  const paragraphs = [`${entry.summary}.`, ...(entry.details ?? [])].map((text) => text.split(' '));
  const examples = Object.entries(entry.examples ?? {}).map(([what, line]) => `  # ${what}\n  ${program} ${line}`);
  return [
    ...usage(program, commands),
    ...paragraphs.flatMap(([first, ...rest]) => ['', wrap(first, rest, 0)]),
    ...columns('Keywords', Object.entries(entry.keywords ?? {})),
    ...(examples.length > 0 ? ['', 'Examples:', ...examples] : []),
  ];
}

export function explain(invocation: Invocation, found: Exclude<Route, { to: 'command' }>): void {
  if (found.to === 'nowhere') {
    const known = alternatives(found.place.entry.commands.flatMap(namesOf));
    if (found.place.path.join(' ') === 'prog dump') {
      throw wrongCall(`expected 'xlated' or 'jited', got: ${found.word}`);
    }
    const after = found.place.path.map((word) => ` ${word}`).join('');
    throw wrongCall(`what is '${found.word}'? After '${invocation.program}${after}' comes ${known}`);
  }
  if (!invocation.json) note(invocation, helpFor(invocation.program, found.place).join('\n'));
}
