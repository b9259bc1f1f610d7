// Marks where paths join and where states are worth comparing, and notes what each function does that its callers
// must know.
import * as isa from '../../isa/instruction.js';
import { traitsOf } from '../calls/traits.js';
import * as mark from '../program.js';
import type { Program, Subprogram } from '../program.js';

const ARRIVAL = mark.PRUNE_POINT | mark.JOIN_POINT;

/** The mark of an instruction that may lead to another frame. */
const crossingOf = ({ can }: Program): number => (can.preciseAcrossCalls ? 0 : mark.UNTRACEABLE);

function markCall(program: Program, subprogram: Subprogram, pc: number): void {
  const { marks } = program;
  const insn = program.instructions[pc];
  const { callback, changesPacket, isIteratorNext } = traitsOf(program, insn);
  marks[pc + 1] |= ARRIVAL;
  if (callback === 'async') marks[pc] |= mark.PRUNE_POINT;
  if (callback === 'sync' && program.can.iteratesCallbacks)
    marks[pc] |= ARRIVAL | mark.ALWAYS_SAVED | mark.CALLS_CALLBACK;
  if (isIteratorNext) marks[pc] |= mark.PRUNE_POINT | mark.ALWAYS_SAVED | mark.ITERATOR_NEXT;
  if (callback !== undefined) marks[pc] |= crossingOf(program);
  if (isa.isKfuncCall(insn) && insn.imm === 0) marks[pc] |= mark.UNTRACEABLE;
  if (changesPacket) subprogram.changesPacket = true;
}

/** Returns the functions that it calls or takes the address of. */
function markSubprogram(program: Program, subprogram: Subprogram): Subprogram[] {
  const { instructions, marks } = program;
  const callees = new Set<Subprogram>();
  for (let pc = subprogram.start; pc < subprogram.end; pc++) {
    const insn = instructions[pc];
    const { code } = insn;
    if (isa.isSubprogramCall(insn) || isa.isFunctionLoad(insn)) {
      const callee = program.calleeOf(pc);
      callees.add(callee);
      marks[pc] |= mark.PRUNE_POINT | (code === isa.CALL ? crossingOf(program) : 0);
      marks[pc + (code === isa.CALL ? 1 : 2)] |= ARRIVAL;
      marks[callee.start] |= ARRIVAL | mark.JUMP_TARGET;
    } else if (code === isa.CALL) {
      markCall(program, subprogram, pc);
    } else if (code === isa.EXIT) {
      marks[pc] |= crossingOf(program);
    } else if (isa.isJumpClass(code)) {
      marks[pc + 1 + isa.jumpOffsetOf(insn)] |= ARRIVAL | mark.JUMP_TARGET;
      if (isa.operationOf(code) !== isa.BPF_JA) marks[pc] |= mark.PRUNE_POINT;
      if (code === isa.MAY_GOTO) marks[pc] |= mark.ALWAYS_SAVED;
    }
  }
  return [...callees];
}

export function markLandmarks(program: Program): void {
  const callees = program.subprograms.map((subprogram) => markSubprogram(program, subprogram));
  const changers = program.subprograms.filter(({ changesPacket }) => changesPacket);
  for (const changer of changers) {
    for (const caller of program.subprograms) {
      if (caller.changesPacket || !callees[caller.index].includes(changer)) continue;
      caller.changesPacket = true;
      changers.push(caller);
    }
  }
}
