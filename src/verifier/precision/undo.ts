// One step backwards: from the values wanted after an instruction, those wanted before it.
import * as isa from '../../isa/instruction.js';
import type { Instruction } from '../../isa/instruction.js';
import { CALLS_CALLBACK, type Program } from '../program.js';
import { LINK_BITS, NO_SLOT, type Turn } from '../state/history.js';
import { ARGUMENT_REGISTERS } from '../state/places.js';
import { rejectLostTrack, type Wanted } from './wanted.js';

const R0 = 1;

const LINK_MASK = (1 << LINK_BITS) - 1;

function wantsAny(wanted: Wanted, links: number): boolean {
  for (let rest = links; rest !== 0; rest >>= LINK_BITS) if (wanted.has((rest & LINK_MASK) - 1)) return true;
  return false;
}

function wantAll(wanted: Wanted, links: number): void {
  for (let rest = links; rest !== 0; rest >>= LINK_BITS) wanted.add((rest & LINK_MASK) - 1);
}

/** A comparison of one scalar shaped all that are linked to it, so they are wanted together. */
function spreadOverLinks(wanted: Wanted, { firstLinks, lastLinks }: Turn): void {
  if (!wantsAny(wanted, firstLinks) && !wantsAny(wanted, lastLinks)) return;
  wantAll(wanted, firstLinks);
  wantAll(wanted, lastLinks);
}

function requireNone({ here }: Wanted, registers: number): void {
  if (here.registers & registers) rejectLostTrack(`BUG regs ${here.registers.toString(16)}`);
}

function undoArithmetic({ here }: Wanted, { code, dst, src }: Instruction): void {
  const operation = isa.operationOf(code);
  if (!here.has(dst) || operation === isa.BPF_END || operation === isa.BPF_NEG) return;
  if (operation === isa.BPF_MOV) here.delete(dst);
  if (isa.sourceOf(code) === isa.BPF_X && src !== isa.FRAME_POINTER) here.add(src);
}

function undoLoad(wanted: Wanted, register: number, turn: Turn): void {
  if (!wanted.here.has(register)) return;
  wanted.here.delete(register);
  if (turn.slot !== NO_SLOT) wanted.add(turn.slot);
}

function undoStore(wanted: Wanted, { code, dst, src, imm }: Instruction, turn: Turn): boolean {
  const fromRegister = isa.classOf(code) === isa.BPF_STX;
  if (fromRegister && isa.modeOf(code) === isa.BPF_ATOMIC && imm & isa.BPF_FETCH) {
    undoLoad(wanted, imm === isa.BPF_CMPXCHG ? 0 : src, turn);
  } else if (wanted.here.has(dst)) {
    // The difference of two pointers is a scalar, so a pointer can be wanted.
    return false;
  } else if (turn.slot !== NO_SLOT && wanted.has(turn.slot)) {
    wanted.delete(turn.slot);
    if (fromRegister) wanted.here.add(src);
  }
  return true;
}

/** Goes from a callee's first instruction out to its caller. */
function leaveFrame(wanted: Wanted, passesArguments: boolean): void {
  const { here } = wanted;
  requireNone(wanted, ~ARGUMENT_REGISTERS);
  const slots = (BigInt(here.far >>> 0) << 32n) | BigInt(here.near >>> 0);
  if (slots !== 0n) rejectLostTrack(`BUG stack slots ${slots.toString(16)}`);
  wanted.moveTo(wanted.depth - 1);
  if (passesArguments) wanted.here.registers |= here.registers;
  here.registers = 0;
}

function undoCall(program: Program, wanted: Wanted, pc: number, following: number): boolean {
  const insn = program.instructions[pc];
  if (isa.isSubprogramCall(insn) && !program.calleeOf(pc).isGlobal) leaveFrame(wanted, true);
  else if (program.isMarked(pc, CALLS_CALLBACK) && following !== pc + 1) leaveFrame(wanted, false);
  else if (isa.isKfuncCall(insn) && insn.imm === 0) return false;
  else {
    wanted.here.delete(0);
    requireNone(wanted, ARGUMENT_REGISTERS);
  }
  return true;
}

function undoExit({ instructions }: Program, wanted: Wanted, following: number): void {
  // A callback returns to its call, not past it, and its result goes to the helper.
  const returnsValue = following > 0 && isa.isSubprogramCall(instructions[following - 1]);
  const result = returnsValue ? wanted.here.registers & R0 : 0;
  if (returnsValue) requireNone(wanted, ARGUMENT_REGISTERS);
  wanted.here.delete(0);
  wanted.moveTo(wanted.depth + 1);
  wanted.here.registers |= result;
}

function undoComparison(wanted: Wanted, { code, dst, src }: Instruction, turn: Turn): void {
  const operands = (1 << dst) | (1 << src);
  if (isa.sourceOf(code) === isa.BPF_X && wanted.here.registers & operands) {
    wanted.here.registers |= operands & ~turn.stackPointers;
  }
}

/** `following` is the instruction executed after `pc`. False if the values cannot be traced any further. */
export function undo(program: Program, wanted: Wanted, pc: number, following: number, turn: Turn): boolean {
  const insn = program.instructions[pc];
  const { code } = insn;
  switch (isa.classOf(code)) {
    case isa.BPF_ALU:
    case isa.BPF_ALU64:
      undoArithmetic(wanted, insn);
      return true;
    case isa.BPF_LDX:
      undoLoad(wanted, insn.dst, turn);
      return true;
    case isa.BPF_ST:
    case isa.BPF_STX:
      return undoStore(wanted, insn, turn);
    case isa.BPF_LD:
      if (code === isa.LD_IMM64) wanted.here.delete(insn.dst);
      else if (wanted.here.has(0)) return false;
      // A packet load that fails returns from its subprogram.
      else if (following !== pc + 1) wanted.moveTo(wanted.depth + 1);
      return true;
    default:
      if (code === isa.CALL) return undoCall(program, wanted, pc, following);
      if (code === isa.EXIT) undoExit(program, wanted, following);
      else {
        spreadOverLinks(wanted, turn);
        undoComparison(wanted, insn, turn);
        spreadOverLinks(wanted, turn);
      }
      return true;
  }
}
