// The little of man(7) that the manual uses.
import { VERSION } from '../../base/version.js';

/** mandoc insists on a date. A fixed one keeps the pages the same from run to run; move it with a release. */
const DATE = '2026-12-21';
const WIDTH = 78;

const escaped = (text: string): string => text.replaceAll('\\', '\\e').replaceAll('-', '\\-');

export const bold = (text: string): string => `\\fB${escaped(text)}\\fR`;

/** A dot or an apostrophe at the start of a line would make it a request. */
const textLine = (line: string): string => line.replace(/^[.']/, '\\&$&');

function filled(text: string): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + word.length < WIDTH - 1) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return lines.map(textLine);
}

/** Running text, in which backticks mark what is literal. */
export const prose = (text: string): string[] => filled(escaped(text).replace(/`([^`]*)`/g, '\\fB$1\\fR'));

/** A pattern of the grammar: keywords bold, terms in italics. */
export const pattern = (text: string): string =>
  text.replace(/[\w=:-]+/g, (word) => (/^[A-Z]/.test(word) ? `\\fI${escaped(word)}\\fR` : bold(word)));

export const paragraphs = (blocks: readonly (readonly string[])[], separator = '.PP'): string[] =>
  blocks.flatMap((lines, index) => (index > 0 ? [separator, ...lines] : lines));

export const item = (tag: string, body: readonly string[]): string[] => ['.TP', textLine(tag), ...body];

export const hanging = (text: string): string[] => ['.in +4n', '.ti -4n', ...filled(text), '.in'];

export const literal = (lines: readonly string[]): string[] => [
  '.RS 4',
  '.nf',
  ...lines.map((line) => textLine(escaped(line).replaceAll("'", '\\(aq'))),
  '.fi',
  '.RE',
];

export interface Page {
  readonly name: string;
  readonly section: number;
  readonly summary: string;
  /** Title → lines. Empty ones are left out. */
  readonly parts: Readonly<Record<string, readonly string[]>>;
}

export function render({ name, section, summary, parts }: Page): string {
  const all = { NAME: prose(`${name} - ${summary[0].toLowerCase()}${summary.slice(1)}`), ...parts };
  return [
    '.\\" Generated from the tables in src/ by `npm run man`.',
    `.TH ${name.toUpperCase()} ${section} ${DATE} "drybpf ${VERSION}"`,
    '.nh',
    '.ad l',
    ...Object.entries(all).flatMap(([title, lines]) => (lines.length > 0 ? [`.SH ${title}`, ...lines] : [])),
    '',
  ].join('\n');
}

export const seeAlso = (pages: readonly string[]): string[] =>
  pages.map((page, index) => `.BR ${escaped(page).replace('(', ' (')}${index < pages.length - 1 ? ',' : ''}`);
