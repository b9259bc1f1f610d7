// An explanation as text, in the form that compilers use and editors can jump from.
import { printable } from '../../base/text.js';
import type { Explanation, Place } from './explanation.js';

export type Label = 'error' | 'note' | 'help';

const TAB_WIDTH = 4;
const WIDTH = 100;

export const placeText = ({ insn, file, line, column }: Place): string =>
  file === null ? `instruction ${insn}` : printable(`${file}:${line}${column ? `:${column}` : ''}`);

const shown = (text: string): string => printable(text.replaceAll('\t', ' '.repeat(TAB_WIDTH)));

function excerpt({ line, column, text }: Place): string[] {
  if (!text) return [];
  const start = text.length - text.trimStart().length;
  const gutter = `${line}`.padStart(5);
  const source = `${gutter} | ${shown(text.slice(start))}`;
  if (column === null || column <= start || column > text.length) return [source];
  return [source, `${' '.repeat(gutter.length)} | ${' '.repeat(shown(text.slice(start, column - 1)).length)}^`];
}

/** Code in backquotes stays on one line. */
function wrapped(text: string, indent: string): string {
  const lines: string[] = [];
  for (const word of text.match(/(?:`[^`]*`|\S)+/g) ?? []) {
    const line = lines.at(-1);
    if (line !== undefined && indent.length + line.length + 1 + word.length <= WIDTH)
      lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines.join(`\n${indent}`);
}

/** `paint` may colour the labels. The text has no line end at its end. */
export function explanationText(
  { message, location, notes, help }: Explanation,
  paint: (label: Label, text: string) => string = (_, text) => text,
): string {
  const entry = (label: Label, text: string, place: Place | null): string[] => [
    `${place ? `${placeText(place)}: ` : ''}${paint(label, `${label}:`)} ${printable(text)}`,
    ...(place ? excerpt(place) : []),
  ];
  return [
    ...entry('error', message, location),
    ...notes.flatMap((note) => entry('note', note.message, note.location)),
    ...(help === null ? [] : [`${paint('help', 'help:')} ${wrapped(help, ' '.repeat('help: '.length))}`]),
  ].join('\n');
}
