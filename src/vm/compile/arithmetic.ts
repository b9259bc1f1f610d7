// Translates arithmetic, moves and byte swaps.
import { present } from '../../base/errors.js';
import * as bpf from '../../isa/instruction.js';
import {
  EXTEND_BITS,
  EXTEND_UNSIGNED,
  I64,
  SELECT,
  WRAP,
  i32,
  i64,
  type Operation,
  type Width,
} from '../../base/wasm/opcodes.js';
import { REGISTER, type Emitter } from './emitter.js';

/** WebAssembly masks shift counts as BPF does. */
export const BINARY_OPERATIONS: Readonly<Partial<Record<number, Operation>>> = {
  [bpf.BPF_ADD]: 'add',
  [bpf.BPF_SUB]: 'sub',
  [bpf.BPF_MUL]: 'mul',
  [bpf.BPF_OR]: 'or',
  [bpf.BPF_AND]: 'and',
  [bpf.BPF_XOR]: 'xor',
  [bpf.BPF_LSH]: 'shl',
  [bpf.BPF_RSH]: 'shrU',
  [bpf.BPF_ARSH]: 'shrS',
};

/** In `imm` of an address space cast: from the arena's space to the user's. */
const CAST_TO_USER = 1 << 16;

/** BPF defines what WebAssembly traps on: x / 0 is 0, x % 0 is x, and the least number over -1 is itself. */
function divide(out: Emitter, insn: bpf.Instruction, width: Width): void {
  const signed = insn.off === 1;
  const remainder = bpf.operationOf(insn.code) === bpf.BPF_MOD;
  const opcode = remainder ? width[signed ? 'remS' : 'remU'] : width[signed ? 'divS' : 'divU'];
  const plain = (): Emitter => out.read(insn.dst, width).operand(insn, width).op(opcode);
  if (bpf.sourceOf(insn.code) === bpf.BPF_K && insn.imm !== 0 && insn.imm !== -1) {
    plain();
    return;
  }
  const byZero = (): Emitter => (remainder ? out.read(insn.dst, width) : out.constant(width, 0));
  const negated = (): Emitter => out.constant(width, 0).read(insn.dst, width).op(width.sub);
  const checked = (): Emitter =>
    out.operand(insn, width).constant(width, -1).op(width.eq).choose(width.type, negated, plain);
  out.operand(insn, width).op(width.eqz);
  out.choose(width.type, byZero, signed && !remainder ? checked : plain);
}

function castAddress(out: Emitter, { src, imm }: bpf.Instruction): void {
  const high = imm === CAST_TO_USER ? (out.linkage.arena?.userHigh ?? 0n) : 0n;
  // A null pointer is null in both spaces.
  out.read(src, i32).op(EXTEND_UNSIGNED).i64(high).op(i64.or).i64(0).read(src, i32).op(SELECT);
}

function move(out: Emitter, insn: bpf.Instruction, width: Width): void {
  if (insn.off === 0) out.operand(insn, width);
  else if (insn.off === bpf.BPF_ADDR_SPACE_CAST) castAddress(out, insn);
  else out.read(insn.src).op(EXTEND_BITS[insn.off], ...(width.type === I64 ? [] : [WRAP]));
}

function convertOrder(out: Emitter, { code, dst, imm: bits }: bpf.Instruction): void {
  const swaps = bpf.classOf(code) === bpf.BPF_ALU64 || bpf.sourceOf(code) === bpf.BPF_TO_BE;
  if (bits < 64) {
    out.read(dst).i64((1n << BigInt(bits)) - 1n);
    out.op(i64.and).write(dst);
  }
  if (!swaps) return;
  // Neighbouring bytes change places, then pairs of them, then halves.
  const masks = [0x00ff00ff00ff00ffn, 0x0000ffff0000ffffn, 0x00000000ffffffffn];
  for (let step = 0, distance = 8; distance < bits; step++, distance *= 2) {
    out.read(dst).i64(masks[step]).op(i64.and).i64(distance).op(i64.shl);
    out.read(dst).i64(distance).op(i64.shrU).i64(masks[step]).op(i64.and, i64.or).set(REGISTER[dst]);
  }
}

export function emitArithmetic(out: Emitter, insn: bpf.Instruction, at: number): void {
  const operation = bpf.operationOf(insn.code);
  if (operation === bpf.BPF_END) return convertOrder(out, insn);
  const width = bpf.classOf(insn.code) === bpf.BPF_ALU64 ? i64 : i32;
  if (operation === bpf.BPF_MOV) move(out, insn, width);
  else if (operation === bpf.BPF_NEG) out.constant(width, 0).read(insn.dst, width).op(width.sub);
  else if (operation === bpf.BPF_DIV || operation === bpf.BPF_MOD) divide(out, insn, width);
  else {
    const name = present(BINARY_OPERATIONS[operation], 'the arithmetic operation');
    out.read(insn.dst, width).operand(insn, width).op(width[name]);
  }
  out.write(insn.dst, width);
  if (out.program.facts[at].truncates) out.read(insn.dst, i32).write(insn.dst, i32);
}
