// Translates one instruction, or the condition of a branch.
import { present } from '../../base/errors.js';
import * as bpf from '../../isa/instruction.js';
import { MAX_LOOPS } from '../limits.js';
import { RETURN, i32, i64, type Operation } from '../../base/wasm/opcodes.js';
import { emitAtomic, emitLoad, emitPacketLoad, emitStore } from './access.js';
import { emitArithmetic } from './arithmetic.js';
import { emitCall } from './calls.js';
import { LOCAL, type Emitter } from './emitter.js';

const COMPARISONS: Readonly<Partial<Record<number, Operation>>> = {
  [bpf.BPF_JEQ]: 'eq',
  [bpf.BPF_JNE]: 'ne',
  [bpf.BPF_JGT]: 'gtU',
  [bpf.BPF_JGE]: 'geU',
  [bpf.BPF_JLT]: 'ltU',
  [bpf.BPF_JLE]: 'leU',
  [bpf.BPF_JSGT]: 'gtS',
  [bpf.BPF_JSGE]: 'geS',
  [bpf.BPF_JSLT]: 'ltS',
  [bpf.BPF_JSLE]: 'leS',
};

/** Pushes 1 if the branch is taken, else 0. */
export function emitCondition(out: Emitter, insn: bpf.Instruction): void {
  if (insn.code === bpf.MAY_GOTO) {
    out.get(LOCAL.loops).i32(MAX_LOOPS).op(i32.geU);
    out.get(LOCAL.loops).i32(1).op(i32.add).set(LOCAL.loops);
    return;
  }
  const width = bpf.classOf(insn.code) === bpf.BPF_JMP ? i64 : i32;
  const operation = bpf.operationOf(insn.code);
  out.read(insn.dst, width).operand(insn, width);
  if (operation === bpf.BPF_JSET) out.op(width.and, width.eqz, i32.eqz);
  else out.op(width[present(COMPARISONS[operation], 'the comparison')]);
}

function emitWideLoad(out: Emitter, insn: bpf.Instruction, at: number): void {
  const upper = out.program.request.instructions[at + 1];
  out.i64(insn.src === 0 ? bpf.wideImmediate(insn, upper) : out.linkage.addressAt(at)).write(insn.dst);
}

/** A branch emits nothing here: the end of its block does. */
export function emitInstruction(out: Emitter, insn: bpf.Instruction, at: number): void {
  switch (bpf.classOf(insn.code)) {
    case bpf.BPF_ALU:
    case bpf.BPF_ALU64:
      return emitArithmetic(out, insn, at);
    case bpf.BPF_LD:
      return insn.code === bpf.LD_IMM64 ? emitWideLoad(out, insn, at) : emitPacketLoad(out, insn);
    case bpf.BPF_LDX:
      return emitLoad(out, insn, at);
    case bpf.BPF_ST:
    case bpf.BPF_STX:
      return bpf.modeOf(insn.code) === bpf.BPF_ATOMIC ? emitAtomic(out, insn, at) : emitStore(out, insn, at);
    default:
      if (insn.code === bpf.CALL) emitCall(out, insn, at);
      else if (insn.code === bpf.EXIT) out.saveSteps().read(0).op(RETURN);
  }
}
