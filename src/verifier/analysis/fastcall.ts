// Compilers save registers around a call that may not need it, in the lowest slots of the frame. Where Linux inlines
// the call it drops those saves, and their slots do not count towards the stack limit, unless other code uses them.
import * as isa from '../../isa/instruction.js';
import { traitsOf } from '../calls/traits.js';
import { FASTCALL_SAVE, JUMP_TARGET, type Program, type Subprogram } from '../program.js';
import { SCRATCH_REGISTERS, SLOT_SIZE } from '../shared/frames.js';

const SAVE = isa.BPF_STX | isa.BPF_MEM | isa.BPF_DW;
const RESTORE = isa.BPF_LDX | isa.BPF_MEM | isa.BPF_DW;

/** Marks the mirrored saves and restores around a call, and returns how many pairs there are. */
function markPairs(program: Program, call: number, spared: number, lowest: number): number {
  const { instructions, marks } = program;
  let pairs = 0;
  for (; call - pairs > 0 && call + pairs + 1 < instructions.length; pairs++) {
    const [before, after] = [call - pairs - 1, call + pairs + 1];
    const [save, restore] = [instructions[before], instructions[after]];
    const off = lowest + pairs * SLOT_SIZE;
    const saves = save.code === SAVE && save.dst === isa.FRAME_POINTER && save.off === off;
    const restores = restore.code === RESTORE && restore.src === isa.FRAME_POINTER && restore.off === off;
    if (!saves || !restores || save.src !== restore.dst || (spared & (1 << save.src)) === 0) break;
    if ((marks[before + 1] | marks[after]) & JUMP_TARGET) break;
    spared &= ~(1 << save.src);
    marks[before] |= FASTCALL_SAVE;
    marks[after] |= FASTCALL_SAVE;
  }
  return pairs;
}

/** Sets the subprogram's `fastcallFloor` if all the calls with such saves are inlined. */
export function markFastcalls(program: Program, subprogram: Subprogram): void {
  const { instructions } = program;
  const calls: number[] = [];
  let lowest = 0;
  for (let pc = subprogram.start; pc < subprogram.end; pc++) {
    const { code, dst, off } = instructions[pc];
    if (code === SAVE && dst === isa.FRAME_POINTER) lowest = Math.min(lowest, off);
    if (code === isa.CALL) calls.push(pc);
  }
  let allInlined = true;
  for (const call of calls) {
    if (instructions[call + 1].code !== RESTORE) continue;
    const { usedRegisters = SCRATCH_REGISTERS, isFastcall = false } = traitsOf(program, instructions[call]);
    const pairs = markPairs(program, call, SCRATCH_REGISTERS & ~usedRegisters, lowest);
    if (pairs === 0) continue;
    allInlined &&= isFastcall;
    subprogram.fastcallFloor = Math.max(subprogram.fastcallFloor ?? lowest, Math.min(lowest + pairs * SLOT_SIZE, 0));
  }
  if (!allInlined) subprogram.fastcallFloor = undefined;
}
