// Turns what a verification found into its answer.
import * as isa from '../isa/instruction.js';
import type { InstructionFact } from '../spec/instruction-facts.js';
import { countedDepth } from './analysis/call-chains.js';
import { type Effort, MAX_PROCESSED, type Program, REACHED, type Subprogram, TRUNCATES } from './program.js';
import { ALLOCATED, UNTRUSTED } from './state/register.js';
import type { Statistics } from './verdict.js';

/** An inlined `bpf_loop` saves three registers, and `may_goto` keeps its budget on the stack. */
function addedByRewrites({ instructions, notes, marks }: Program, { start, end }: Subprogram): number {
  let [forLoop, forBudget] = [0, 0];
  for (let pc = start; pc < end; pc++) {
    if (notes[pc]?.inlinesLoop) forLoop = 24;
    if (instructions[pc].code === isa.MAY_GOTO && marks[pc] & REACHED) forBudget = 8;
  }
  return forLoop + forBudget;
}

export function statisticsOf(program: Program, accepted: boolean): Statistics {
  const { insns, totalStates, peakStates, peakBytes } = program.effort;
  const stackDepths = program.subprograms.map((subprogram) =>
    accepted ? countedDepth(subprogram) + addedByRewrites(program, subprogram) : subprogram.stackDepth,
  );
  return { insns, totalStates, peakStates, stackDepths, peakMemoryBytes: peakBytes, visits: program.visits };
}

export const closingLine = (effort: Effort): string =>
  `processed ${effort.insns} insns (limit ${MAX_PROCESSED}) max_states_per_insn ${effort.longestStateList} ` +
  `total_states ${effort.totalStates} peak_states ${effort.peakStates} mark_read ${effort.longestReadWalk}`;

const DEAD: InstructionFact = {
  reached: false,
  pointer: undefined,
  mayFault: false,
  map: undefined,
  object: undefined,
  truncates: false,
};
const LIVE: InstructionFact = { ...DEAD, reached: true };

function factOf(program: Program, pc: number): InstructionFact {
  const { kind, flags } = program.pointerAt(pc);
  const { map, object } = program.notes[pc] ?? {};
  const index = map === undefined ? -1 : program.request.maps.findIndex((binding) => binding.map === map);
  return {
    reached: true,
    pointer: kind === 'scalar' || kind === 'uninit' || kind === 'iterator' ? undefined : kind,
    mayFault: kind === 'btf_id' && (flags & (UNTRUSTED | ALLOCATED)) !== ALLOCATED,
    map: index < 0 ? undefined : index,
    object,
    truncates: program.isMarked(pc, TRUNCATES),
  };
}

export const factsOf = (program: Program): InstructionFact[] =>
  program.notes.map((note, pc) => {
    if (!program.isMarked(pc, REACHED)) return DEAD;
    return note === undefined && program.pointerForms[pc] === 0 && !program.isMarked(pc, TRUNCATES)
      ? LIVE
      : factOf(program, pc);
  });
