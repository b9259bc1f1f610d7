// An assembler for the disassembler's syntax, with labels. `assembly-forms.ts` lists what a statement may be.
import { DrybpfError, withContext } from '../base/errors.js';
import { FORMS, type Scope, type Symbols } from './assembly-forms.js';
import type { Instruction } from './instruction.js';

export type { Symbols };

export interface Assembly {
  readonly instructions: Instruction[];
  /** Each label's instruction, in order of appearance. */
  readonly labels: ReadonlyMap<string, number>;
  /** Each slot's line in the source, counted from 1. */
  readonly lines: readonly number[];
}

const LABEL = /^([A-Za-z_.][\w.]*):\s*/;
/** What a log puts before an instruction: its index and its opcode. */
const LOG_PREFIX = /^(\d+:\s*)?(?:\(([\da-f]{2})\)\s*)?/;

function encode(statement: string, scope: Scope): Instruction[] {
  const [prefix, , opcode] = LOG_PREFIX.exec(statement) ?? [''];
  // A log shows a 64-bit load of a small constant with no `ll`; only its opcode tells it from a move.
  const suffix = opcode === '18' && /= 0x[\da-f]+$/.test(statement) ? 'll' : '';
  // The colon keeps `goto loop` from reading as `gotol oop` once the spaces are gone.
  const text =
    statement
      .slice(prefix.length)
      .replace(/\b(gotol?)\s+/, '$1:')
      .replace(/\s+/g, '') + suffix;
  for (const [pattern, build] of FORMS) {
    const match = pattern.exec(text);
    if (match) return [build(match.slice(1), scope)].flat();
  }
  throw new DrybpfError('malformed', 'not an instruction');
}

/** Statements end at a line's end or at `;`. Comments start with `//`, or with `#` after a space. */
export function assemble(source: string, symbols: Symbols = {}): Assembly {
  const labels = new Map<string, number>();
  const statements: { text: string; line: number; index: number }[] = [];
  const lines: number[] = [];
  const encodeAt = (text: string, line: number, distanceTo: Scope['distanceTo']): Instruction[] =>
    withContext(`line ${line}, '${text}'`, () => encode(text, { symbols, labels: declared, distanceTo }));

  const pieces = source.split('\n').flatMap((text, index) =>
    text
      .replace(/(\/\/|(^|\s)#).*/, '')
      .split(';')
      .map((piece) => ({ text: piece.trim(), line: index + 1 })),
  );
  const declared = new Set(pieces.flatMap(({ text }) => LABEL.exec(text)?.[1] ?? []));

  for (const { text: piece, line } of pieces) {
    const label = LABEL.exec(piece)?.[1];
    if (label !== undefined) {
      if (labels.has(label)) throw new DrybpfError('malformed', `line ${line}: the label '${label}' is defined twice`);
      labels.set(label, lines.length);
    }
    const text = piece.replace(LABEL, '');
    if (text === '') continue;
    statements.push({ text, line, index: lines.length });
    lines.push(...encodeAt(text, line, () => 0).map(() => line));
  }

  const instructions = statements.flatMap(({ text, line, index }) =>
    encodeAt(text, line, (label) => {
      const target = labels.get(label);
      if (target === undefined) throw new DrybpfError('not_found', `there is no label '${label}'`);
      return target - index - 1;
    }),
  );
  return { instructions, labels, lines };
}
