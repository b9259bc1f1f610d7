// The source line of each instruction.
import { jumpOffsetOf } from '../../isa/instruction.js';
import type { LineRecord } from '../../verifier/request.js';
import { isBranch } from '../../vm/compile/graph.js';
import type { Executable } from '../../vm/host.js';

/**
 * By index. Code that the compiler merged from several lines has line 0, and so none here. Code that it made up has no
 * record at all: behind a jump's target it would seem to belong to the line that the jump skips, so it has none either.
 */
export function sourceLinesOf({
  request: { instructions, lines },
  subprograms,
}: Executable): (LineRecord | undefined)[] {
  const starts = new Map<number, LineRecord | undefined>(subprograms.map(({ start }) => [start, undefined]));
  instructions.forEach((insn, at) => isBranch(insn) && starts.set(at + 1 + jumpOffsetOf(insn), undefined));
  for (const record of lines) starts.set(record.insn, record.line > 0 ? record : undefined);
  let current: LineRecord | undefined;
  return instructions.map((_, at) => (current = starts.has(at) ? starts.get(at) : current));
}
