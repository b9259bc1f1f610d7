// Turns an instruction into a place in the source.
import { lineAt } from '../log/log.js';
import type { VerifyRequest } from '../request.js';
import type { Place } from './explanation.js';

export function placeOf({ lines }: VerifyRequest, insn: number): Place {
  let record = lineAt(lines, insn);
  // Compilers give line 0 to code that belongs to no one line; the line before it is the best guess.
  if (record?.line === 0) record = lines.findLast((earlier) => earlier.insn <= insn && earlier.line > 0);
  if (record === undefined) return { insn, file: null, line: null, column: null, text: null };
  return { insn, file: record.file, line: record.line, column: record.column, text: record.text.trimEnd() };
}
