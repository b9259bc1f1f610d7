// Retracing as kernels without `preciseAcrossCalls` do it: within one frame, knowing a stack slot only by an offset
// from the frame pointer, and giving up at any call of the program's own code.
import * as isa from '../../isa/instruction.js';
import { traitsOf } from '../calls/traits.js';
import type { Program } from '../program.js';
import { locate, NO_SLOT } from '../state/history.js';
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
  const slot = base === isa.FRAME_POINTER ? locate(wanted.depth, slotPlace(slotAt(insn.off))) : NO_SLOT;
  return undo(program, wanted, pc, pc + 1, { slot, stackPointers: 0, firstLinks: 0, lastLinks: 0 });
}
