// Instructions as text, exactly as the verifier's log and `prog dump xlated` show them.
import * as isa from './instruction.js';
import type { Instruction } from './instruction.js';
import { ARITHMETIC, COMPARISONS, FETCHING_ATOMICS, SIGNED_ARITHMETIC } from './mnemonics.js';

/** What the instructions alone cannot say. Returning undefined keeps the plain form. */
export interface Names {
  /** A helper's or kfunc's name; for a subprogram, what follows `call pc`. */
  readonly call?: (call: Instruction) => string | undefined;
  /** What a 64-bit load loads. */
  readonly constant?: (low: Instruction, high: Instruction) => string | undefined;
}

/** What Linux prints for an operation that has no name. */
const NAMELESS = '(null)';
const NO_HALF = isa.instruction(0);
const NOT_COMPARISONS = new Map([
  [isa.BPF_JA, 'jmp'],
  [isa.BPF_EXIT, 'exit'],
]);

export const signed = (value: number): string => (value < 0 ? `${value}` : `+${value}`);
const opcode = (code: number): string => code.toString(16).padStart(2, '0');
const bitsOf = (code: number): number => isa.accessSizeOf(code) * 8;
const address = (type: string, register: number, off: number): string => `(${type} *)(r${register} ${signed(off)})`;

function arithmetic({ code, dst, src, off, imm }: Instruction): string {
  const wide = isa.classOf(code) === isa.BPF_ALU64;
  const r = wide ? 'r' : 'w';
  const operation = isa.operationOf(code);
  const fromRegister = isa.sourceOf(code) === isa.BPF_X;
  if (operation === isa.BPF_END) return `r${dst} = ${wide ? 'bswap' : fromRegister ? 'be' : 'le'}${imm} r${dst}`;
  if (operation === isa.BPF_NEG) return `${r}${dst} = -${r}${dst}`;
  const isMove = operation === isa.BPF_MOV;
  if (isMove && wide && fromRegister) {
    if (off === isa.BPF_ADDR_SPACE_CAST) return `r${dst} = addr_space_cast(r${src}, ${imm >>> 16}, ${imm & 0xffff})`;
    if (off === -1) return `r${dst} = &(void __percpu *)(r${src})`;
  }
  const operator = (off === 1 ? SIGNED_ARITHMETIC.get(operation) : undefined) ?? ARITHMETIC.get(operation) ?? NAMELESS;
  const cast = isMove && (off === 8 || off === 16 || off === 32) ? `(s${off})` : '';
  return `${r}${dst} ${operator} ${fromRegister ? `${cast}${r}${src}` : imm}`;
}

function atomic({ code, dst, src, off, imm }: Instruction): string | undefined {
  const place = address(`u${bitsOf(code)}`, dst, off);
  const family = bitsOf(code) === 64 ? 'atomic64' : 'atomic';
  if (imm === isa.BPF_CMPXCHG) return `r0 = ${family}_cmpxchg(${place}, r0, r${src})`;
  if (FETCHING_ATOMICS.has(imm)) return `r${src} = ${family}_${FETCHING_ATOMICS.get(imm)}(${place}, r${src})`;
  const operator = FETCHING_ATOMICS.has(imm | isa.BPF_FETCH) ? ARITHMETIC.get(imm) : undefined;
  return operator && `lock *${place} ${operator} r${src}`;
}

function memory(low: Instruction, high: Instruction, names: Names): string | undefined {
  const { code, dst, src, off, imm } = low;
  const type = `u${bitsOf(code)}`;
  switch (isa.classOf(code) | isa.modeOf(code)) {
    case isa.BPF_LDX | isa.BPF_MEM:
      return `r${dst} = *${address(type, src, off)}`;
    case isa.BPF_LDX | isa.BPF_MEMSX:
      return `r${dst} = *${address(bitsOf(code) === 64 ? NAMELESS : `s${bitsOf(code)}`, src, off)}`;
    case isa.BPF_STX | isa.BPF_MEM:
      return `*${address(type, dst, off)} = r${src}`;
    case isa.BPF_ST | isa.BPF_MEM:
      return `*${address(type, dst, off)} = ${imm}`;
    case isa.BPF_STX | isa.BPF_ATOMIC:
      return atomic(low);
    case isa.BPF_ST | isa.BPF_ATOMIC:
      return 'nospec';
    case isa.BPF_LD | isa.BPF_ABS:
      return `r0 = *(${type} *)skb[${imm}]`;
    case isa.BPF_LD | isa.BPF_IND:
      return `r0 = *(${type} *)skb[r${src} + ${imm}]`;
    default:
      if (code !== isa.LD_IMM64) return undefined;
      return `r${dst} = ${names.constant?.(low, high) ?? `0x${isa.wideImmediate(low, high).toString(16)}`}`;
  }
}

function jump(instruction: Instruction, names: Names): string {
  const { code, dst, src, off, imm } = instruction;
  const operation = isa.operationOf(code);
  if (operation === isa.BPF_CALL) {
    const name = names.call?.(instruction);
    if (src === isa.BPF_PSEUDO_CALL) return `call pc${name ?? signed(imm)}`;
    return `call ${name ?? (src === isa.BPF_PSEUDO_KFUNC_CALL ? 'kernel-function' : 'unknown')}#${imm}`;
  }
  if (code === isa.EXIT) return 'exit';
  if (code === (isa.BPF_JMP | isa.BPF_JA)) return `goto pc${signed(off)}`;
  if (code === (isa.BPF_JMP32 | isa.BPF_JA)) return `gotol pc${signed(imm)}`;
  if (code === isa.MAY_GOTO && src === 0) return `may_goto pc${signed(off)}`;
  const r = isa.classOf(code) === isa.BPF_JMP32 ? 'w' : 'r';
  const operand = isa.sourceOf(code) === isa.BPF_X ? `${r}${src}` : `0x${(imm >>> 0).toString(16)}`;
  const operator = COMPARISONS.get(operation) ?? NOT_COMPARISONS.get(operation) ?? NAMELESS;
  return `if ${r}${dst} ${operator} ${operand} goto pc${signed(off)}`;
}

/** The instruction at `index`, such as `(b7) r0 = 2`. */
export function disassemble(instructions: readonly Instruction[], index: number, names: Names = {}): string {
  const instruction = instructions[index];
  const { code } = instruction;
  const kind = isa.classOf(code);
  let text: string | undefined;
  if (kind === isa.BPF_ALU || kind === isa.BPF_ALU64) text = arithmetic(instruction);
  else if (isa.isJumpClass(code)) text = jump(instruction, names);
  else text = memory(instruction, instructions.at(index + 1) ?? NO_HALF, names);
  return text === undefined ? `BUG_${['ld_', 'ldx_', 'st_', ''][kind]}${opcode(code)}` : `(${opcode(code)}) ${text}`;
}

/** Where each instruction starts: every slot but the second halves of 64-bit loads. */
export function* instructionStarts(instructions: readonly Instruction[]): Generator<number> {
  for (let index = 0; index < instructions.length; index += instructions[index].code === isa.LD_IMM64 ? 2 : 1) {
    yield index;
  }
}
