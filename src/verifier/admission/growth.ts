// Linux drops dead code and then expands some instructions, which can push a jump past its 16-bit reach.
// Expansions that are not listed here (context fields and kfuncs) count as none, so a program that
// overflows only through them is missed; none is refused in error.
import * as isa from '../../isa/instruction.js';
import type { Instruction } from '../../isa/instruction.js';
import { BPF_F_INNER_MAP } from '../../uapi/flags.js';
import { HELPER_NAMES, type HelperName } from '../../uapi/helpers.js';
import type { MapType } from '../../uapi/map-types.js';
import { isPacketLoad } from '../analysis/subprograms.js';
import { FASTCALL_SAVE, type Program, REACHED } from '../program.js';

const MAX_FORWARD = 0x7fff;
const MAX_BACKWARD = 0x8000;

// How many instructions each expansion adds.
const MAY_GOTO_GROWTH = 3;
const PACKET_LOAD_GROWTH = 5;
const INLINED_LOOP_GROWTH = 18;
const MAX_GROWTH = INLINED_LOOP_GROWTH;
const LOOKUPS: Partial<Record<MapType, number>> = {
  hash: 2,
  hash_of_maps: 3,
  lru_hash: 5,
  array: 6,
  xskmap: 7,
  array_of_maps: 8,
};
const PERCPU_LOOKUPS: Partial<Record<MapType, number>> = { percpu_hash: 4, percpu_array: 8 };
const CALLS: Partial<Record<HelperName, number>> = {
  jiffies64: 2,
  timer_set_callback: 2,
  sk_storage_get: 1,
  inode_storage_get: 1,
  task_storage_get: 1,
  cgrp_storage_get: 1,
};

function callGrowth({ can, notes }: Program, pc: number, name: HelperName): number {
  if (name === 'get_smp_processor_id') return can.inlinesPercpu ? 2 : 0;
  if (notes[pc]?.inlinesLoop) return INLINED_LOOP_GROWTH;
  if (name !== 'map_lookup_elem') return CALLS[name] ?? 0;
  const map = notes[pc]?.map;
  if (map === undefined || map === 'many' || map.flags & BPF_F_INNER_MAP) return 0;
  return LOOKUPS[map.type] ?? (can.inlinesPercpu ? PERCPU_LOOKUPS[map.type] : undefined) ?? 0;
}

/** A division by a register is guarded against zero, and a signed one against overflow too. */
function divisionGrowth({ code, off }: Instruction): number {
  const isWide = isa.classOf(code) === isa.BPF_ALU64;
  if ((!isWide && isa.classOf(code) !== isa.BPF_ALU) || isa.sourceOf(code) !== isa.BPF_X) return 0;
  const isSigned = off === 1;
  if (isa.operationOf(code) === isa.BPF_DIV) return isSigned ? 7 : 3;
  return isa.operationOf(code) === isa.BPF_MOD ? (isSigned ? 6 : 1) + (isWide ? 0 : 2) : 0;
}

function growthAt(program: Program, pc: number): number {
  const insn = program.instructions[pc];
  if (isa.isHelperCall(insn)) return callGrowth(program, pc, HELPER_NAMES[insn.imm]);
  if (isPacketLoad(insn.code))
    return PACKET_LOAD_GROWTH + Number(isa.modeOf(insn.code) === isa.BPF_IND && insn.imm !== 0);
  return insn.code === isa.MAY_GOTO ? MAY_GOTO_GROWTH : divisionGrowth(insn);
}

/** For each instruction, the sum of `amount` over those before it. */
function runningTotal(length: number, amount: (pc: number) => number): Int32Array {
  const totals = new Int32Array(length + 1);
  for (let pc = 0; pc < length; pc++) totals[pc + 1] = totals[pc] + amount(pc);
  return totals;
}

const isJump = ({ code }: Instruction): boolean =>
  isa.isJumpClass(code) && ![isa.BPF_CALL, isa.BPF_EXIT, isa.BPF_JCOND].includes(isa.operationOf(code));

/** Whether the longest jump would still reach if every expansion lay under it. */
function hasRoomToSpare(program: Program): boolean {
  const { instructions } = program;
  let longest = 0;
  let growth = 0;
  for (let pc = 0; pc < instructions.length; pc++) {
    longest = Math.max(longest, Math.abs(instructions[pc].off));
    growth += growthAt(program, pc);
  }
  return longest + growth < MAX_FORWARD;
}

/** The first instruction whose expansion overflows a jump, or -1. */
export function findOverflowingExpansion(program: Program): number {
  const { instructions } = program;
  const { length } = instructions;
  if (length * (1 + MAX_GROWTH) <= MAX_FORWARD || hasRoomToSpare(program)) return -1;

  const isLive = (pc: number): boolean => program.isMarked(pc, REACHED);
  const targetOf = (pc: number): number => pc + 1 + isa.jumpOffsetOf(instructions[pc]);
  const live = runningTotal(length, (pc) => Number(isLive(pc)));
  const isIdleJump = (pc: number): boolean =>
    isJump(instructions[pc]) && (!isLive(targetOf(pc)) || (targetOf(pc) > pc && live[targetOf(pc)] === live[pc + 1]));
  const isKept = (pc: number): boolean => isLive(pc) && !program.isMarked(pc, FASTCALL_SAVE) && !isIdleJump(pc);
  const kept = runningTotal(length, (pc) => Number(isKept(pc)));
  const grown = runningTotal(length, (pc) => (isLive(pc) ? growthAt(program, pc) : 0));

  let first = length;
  for (const [pc, insn] of instructions.entries()) {
    if (!isJump(insn) || insn.code === (isa.BPF_JMP32 | isa.BPF_JA) || !isKept(pc)) continue;
    const target = targetOf(pc);
    const [start, end, reach] = target > pc ? [pc + 1, target, MAX_FORWARD] : [target, pc + 1, MAX_BACKWARD];
    const room = reach - (kept[end] - kept[start]);
    // Instructions are expanded in order, so only one before the best so far matters.
    while (first > start && grown[Math.min(first, end)] - grown[start] > room) first = Math.min(first, end) - 1;
  }
  return first === length ? -1 : first;
}
