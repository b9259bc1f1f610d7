// Retracing as kernels without `preciseAcrossCalls` do it: within one frame, knowing a stack slot only by an offset
// from the frame pointer, and giving up at any call of the program's own code.
import * as isa from '../../isa/instruction.js';
import { traitsOf } from '../calls/traits.js';
import type { Program } from '../program.js';
import { History, locate } from '../state/history.js';
import { slotAt, slotPlace } from '../state/places.js';
import { undo } from './undo.js';
import type { Wanted } from './wanted.js';

export function undoInFrame(program: Program, wanted: Wanted, pc: number): boolean {
  const insn = program.instructions[pc];
  const { code } = insn;
  if (code === isa.EXIT || isa.isSubprogramCall(insn)) return false;
  if (code === isa.CALL && traitsOf(program, insn).callback !== undefined) return false;
  const kind = isa.classOf(code);
  const base = kind === isa.BPF_LDX ? insn.src : kind === isa.BPF_ST || kind === isa.BPF_STX ? insn.dst : undefined;
  let entry: History | undefined;
  if (base === isa.FRAME_POINTER) {
    entry = new History(pc, pc - 1, undefined);
    entry.slot = locate(wanted.depth, slotPlace(slotAt(insn.off)));
  }
  return undo(program, wanted, pc, pc + 1, entry);
}
