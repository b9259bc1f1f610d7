// Turns what a verification found into its answer.
import * as isa from '../isa/instruction.js';
import type { InstructionFact } from '../spec/instruction-facts.js';
import { countedDepth } from './analysis/call-chains.js';
import { type Effort, MAX_PROCESSED } from './effort.js';
import { type Note, type Program, REACHED, type Subprogram } from './program.js';
import { ALLOCATED, UNTRUSTED } from './state/register.js';
import type { State } from './state/state.js';
import type { Statistics } from './verdict.js';
import type { Walk } from './walk.js';

/** An inlined `bpf_loop` saves three registers, and `may_goto` keeps its budget on the stack. */
function addedByRewrites({ instructions, notes, marks }: Program, { start, end }: Subprogram): number {
  let [forLoop, forBudget] = [0, 0];
  for (let pc = start; pc < end; pc++) {
    if (notes[pc]?.inlinesLoop) forLoop = 24;
    if (instructions[pc].code === isa.MAY_GOTO && marks[pc] & REACHED) forBudget = 8;
  }
  return forLoop + forBudget;
}

export function statisticsOf(program: Program, effort: Effort, accepted: boolean): Statistics {
  const { insns, totalStates, peakStates, peakBytes, visits } = effort;
  const stackDepths = program.subprograms.map((subprogram) =>
    accepted ? countedDepth(subprogram) + addedByRewrites(program, subprogram) : subprogram.stackDepth,
  );
  return { insns, totalStates, peakStates, stackDepths, peakMemoryBytes: peakBytes, visits };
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

function factOf({ request }: Program, { pointer, map, object, truncates }: Note, isAccess: boolean): InstructionFact {
  const kind = isAccess ? pointer?.kind : undefined;
  const index = map === undefined ? -1 : request.maps.findIndex((binding) => binding.map === map);
  return {
    reached: true,
    pointer: kind === 'scalar' || kind === 'uninit' || kind === 'iterator' ? undefined : kind,
    mayFault: pointer?.kind === 'btf_id' && isAccess && (pointer.has(UNTRUSTED) || !pointer.has(ALLOCATED)),
    map: index < 0 ? undefined : index,
    object,
    truncates,
  };
}

export const factsOf = (program: Program): InstructionFact[] =>
  program.notes.map((note, pc) => {
    if (!program.isMarked(pc, REACHED)) return DEAD;
    return note === undefined ? LIVE : factOf(program, note, program.instructions[pc].code !== isa.LD_IMM64);
  });

/** The instructions executed on the walk's path, the current one included. */
export function pathOf({ state: current, pc, program, retrace }: Walk): number[] {
  const { start } = program.subprograms[current.frames[0].activation.subprogram];
  const path: number[] = [];
  for (let state: State | undefined = current; state !== undefined; state = state.parent) {
    const isRoot = state.parent === undefined;
    // A checkpoint before the first instruction has nothing behind it; an async callback's leads to another path.
    if (
      state !== current &&
      isRoot &&
      (state.last < 0 || (state.first !== start && state.historyEnd === state.historyStart))
    )
      break;
    retrace.start(state, state === current ? pc : state.last);
    do {
      if (program.instructions[retrace.insn].code !== 0) path.push(retrace.insn);
    } while (!(isRoot && retrace.insn === start && retrace.left === 1) && retrace.back());
  }
  return path.reverse();
}
