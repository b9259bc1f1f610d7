// Finds the 64-bit rotations that BPF has to spell as two shifts and an `or`. Hash functions are full of them.
import * as bpf from '../../isa/instruction.js';
import type { Executable } from '../host.js';
import { slotsOf } from './graph.js';

export interface Rotations {
  /** The left shifts whose operand must be kept. */
  readonly shifts: ReadonlySet<number>;
  /** For each `or` that completes a rotation: the register that was shifted left, and how far. */
  readonly ors: ReadonlyMap<number, { readonly register: number; readonly count: number }>;
}

/** Two registers hold the same number if they hold the same object. */
interface Value {
  readonly shift?: { readonly of: Value; readonly at: number; readonly insn: bpf.Instruction };
}

const SHIFT_LEFT = bpf.BPF_ALU64 | bpf.BPF_LSH | bpf.BPF_K;
const SHIFT_RIGHT = bpf.BPF_ALU64 | bpf.BPF_RSH | bpf.BPF_K;
const OR = bpf.BPF_ALU64 | bpf.BPF_OR | bpf.BPF_X;
const MOVE = bpf.BPF_ALU64 | bpf.BPF_MOV | bpf.BPF_X;

const isRotation = ({ shift: left }: Value, { shift: right }: Value): boolean =>
  left?.insn.code === SHIFT_LEFT &&
  right?.insn.code === SHIFT_RIGHT &&
  left.of === right.of &&
  left.insn.imm + right.insn.imm === 64;

const writesOtherRegisters = ({ code }: bpf.Instruction): boolean =>
  code === bpf.CALL ||
  (bpf.classOf(code) === bpf.BPF_LD && code !== bpf.LD_IMM64) ||
  (bpf.classOf(code) === bpf.BPF_STX && bpf.modeOf(code) === bpf.BPF_ATOMIC);

/** Within one basic block. */
export function findRotations(
  { request: { instructions }, facts }: Executable,
  { start, end }: { readonly start: number; readonly end: number },
): Rotations {
  const shifts = new Set<number>();
  const ors = new Map<number, { register: number; count: number }>();
  const values = new Map<number, Value>();
  /** The last left shift of each register: one operand a register can be kept. */
  const lastShifts = new Map<number, number>();
  const valueOf = (register: number): Value => {
    const value = values.get(register) ?? {};
    values.set(register, value);
    return value;
  };

  for (let at = start; at < end; at += slotsOf(instructions[at])) {
    const insn = instructions[at];
    const { code, dst, src, off } = insn;
    if (writesOtherRegisters(insn) || facts[at].truncates) values.clear();
    else if (code === MOVE && off === 0) values.set(dst, valueOf(src));
    else if (code === SHIFT_LEFT || code === SHIFT_RIGHT) {
      values.set(dst, { shift: { of: valueOf(dst), at, insn } });
      if (code === SHIFT_LEFT) lastShifts.set(dst, at);
    } else {
      if (code === OR) {
        const [a, b] = [valueOf(dst), valueOf(src)];
        const left = isRotation(a, b) ? a.shift : isRotation(b, a) ? b.shift : undefined;
        if (left && lastShifts.get(left.insn.dst) === left.at) {
          shifts.add(left.at);
          ors.set(at, { register: left.insn.dst, count: left.insn.imm });
        }
      }
      values.delete(dst);
    }
  }
  return { shifts, ors };
}
