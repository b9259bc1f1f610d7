// A program's code as somebody who steps through it sees it: by function, source line and instruction.
import { present } from '../../base/errors.js';
import type { LineRecord, SubprogramSummary } from '../../verifier/request.js';
import { functionName } from '../../vm/compile/program.js';
import type { Executable } from '../../vm/host.js';
import { listInstructions } from '../prog/listing.js';
import { sourceLinesOf } from '../prog/source-lines.js';

export interface CodeFunction extends SubprogramSummary {
  readonly name: string;
  /** 0 where the object has no BTF. */
  readonly typeId: number;
}

/** One instruction. */
export interface Place {
  readonly program: Executable;
  readonly insn: number;
  readonly text: string;
  readonly within: CodeFunction;
  /** Absent without debug information, and for code that belongs to no one line. */
  readonly source: LineRecord | undefined;
}

export const sameLine = (a: LineRecord | undefined, b: LineRecord | undefined): boolean =>
  a?.line === b?.line && a?.file === b?.file;

function placesIn(program: Executable): Map<number, Place> {
  const { request, subprograms } = program;
  const typeIds = new Map(request.functions.map(({ insn, typeId }) => [insn, typeId]));
  const functions = new Map(
    subprograms.map((range, index) => [
      range.start,
      { ...range, name: functionName(program, index), typeId: typeIds.get(range.start) ?? 0 },
    ]),
  );
  const sources = sourceLinesOf(program);
  const places = new Map<number, Place>();
  let last: Place | undefined;
  for (const { index, text } of listInstructions(program)) {
    const within = present(functions.get(index) ?? last?.within, 'the function of an instruction');
    last = { program, insn: index, text, within, source: sources[index] };
    places.set(index, last);
  }
  return places;
}

const known = new WeakMap<Executable, ReadonlyMap<number, Place>>();

/** By index, ascending. The second half of a 64-bit load has no entry. */
export function placesOf(program: Executable): ReadonlyMap<number, Place> {
  const places = known.get(program) ?? placesIn(program);
  known.set(program, places);
  return places;
}

export const placeAt = (program: Executable, insn: number): Place =>
  present(placesOf(program).get(insn), `instruction ${insn}`);
