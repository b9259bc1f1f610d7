// BPF's arithmetic, jumps and stack accesses by the book, one BigInt at a time, to hold the compiler against.
import * as bpf from '../../../src/isa/instruction.js';

const { asIntN, asUintN } = BigInt;

function swapped(value, bits) {
  let result = 0n;
  for (let at = 0n; at < bits; at += 8n) result = (result << 8n) | ((value >> at) & 0xffn);
  return result;
}

function arithmetic({ code, off }, bits, a, b) {
  const [x, y] = off === 1 ? [asIntN(bits, a), asIntN(bits, b)] : [a, b];
  const count = b % BigInt(bits);
  return {
    [bpf.BPF_ADD]: () => a + b,
    [bpf.BPF_SUB]: () => a - b,
    [bpf.BPF_MUL]: () => a * b,
    [bpf.BPF_DIV]: () => (y === 0n ? 0n : x / y),
    [bpf.BPF_MOD]: () => (y === 0n ? x : x % y),
    [bpf.BPF_OR]: () => a | b,
    [bpf.BPF_AND]: () => a & b,
    [bpf.BPF_XOR]: () => a ^ b,
    [bpf.BPF_LSH]: () => a << count,
    [bpf.BPF_RSH]: () => a >> count,
    [bpf.BPF_ARSH]: () => asIntN(bits, a) >> count,
    [bpf.BPF_NEG]: () => -a,
    [bpf.BPF_MOV]: () => (off === 0 ? b : asIntN(off, b)),
  }[bpf.operationOf(code)]();
}

function holds(code, bits, a, b) {
  const [x, y] = [asIntN(bits, a), asIntN(bits, b)];
  return {
    [bpf.BPF_JA]: true,
    [bpf.BPF_JEQ]: a === b,
    [bpf.BPF_JNE]: a !== b,
    [bpf.BPF_JSET]: (a & b) !== 0n,
    [bpf.BPF_JGT]: a > b,
    [bpf.BPF_JGE]: a >= b,
    [bpf.BPF_JLT]: a < b,
    [bpf.BPF_JLE]: a <= b,
    [bpf.BPF_JSGT]: x > y,
    [bpf.BPF_JSGE]: x >= y,
    [bpf.BPF_JSLT]: x < y,
    [bpf.BPF_JSLE]: x <= y,
  }[bpf.operationOf(code)];
}

function access(insn, registers, stack) {
  const { code, dst, src, off, imm } = insn;
  const size = bpf.accessSizeOf(code);
  const bytes = stack.subarray(stack.length + off).subarray(0, size);
  const old = bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
  const store = (value) => bytes.set(Array.from(bytes, (_, at) => Number(asUintN(8, value >> BigInt(8 * at)))));
  if (bpf.classOf(code) === bpf.BPF_LDX) {
    registers[dst] = bpf.modeOf(code) === bpf.BPF_MEMSX ? asUintN(64, asIntN(8 * size, old)) : old;
  } else if (bpf.modeOf(code) !== bpf.BPF_ATOMIC)
    store(bpf.classOf(code) === bpf.BPF_ST ? BigInt(imm) : registers[src]);
  else if (imm === bpf.BPF_CMPXCHG) {
    if (old === asUintN(8 * size, registers[0])) store(registers[src]);
    registers[0] = old;
  } else {
    store(imm === bpf.BPF_XCHG ? registers[src] : arithmetic({ code: imm, off: 0 }, 64, old, registers[src]));
    if (imm & bpf.BPF_FETCH) registers[src] = old;
  }
}

/** r0 at the exit, unsigned. Memory is reached only through r10. */
export function evaluate(instructions) {
  const registers = Array(11).fill(0n);
  const stack = new Uint8Array(512);
  for (let at = 0; instructions[at].code !== bpf.EXIT; at++) {
    const insn = instructions[at];
    const { code, dst, src, imm } = insn;
    const kind = bpf.classOf(code);
    const bits = kind === bpf.BPF_ALU || kind === bpf.BPF_JMP32 ? 32 : 64;
    const a = asUintN(bits, registers[dst]);
    const b = asUintN(bits, bpf.sourceOf(code) === bpf.BPF_X ? registers[src] : BigInt(imm));
    if (code === bpf.LD_IMM64) registers[dst] = bpf.wideImmediate(insn, instructions[++at]);
    else if (bpf.isJumpClass(code)) at += holds(code, bits, a, b) ? bpf.jumpOffsetOf(insn) : 0;
    else if (kind !== bpf.BPF_ALU && kind !== bpf.BPF_ALU64) access(insn, registers, stack);
    else if (bpf.operationOf(code) !== bpf.BPF_END) registers[dst] = asUintN(bits, arithmetic(insn, bits, a, b));
    else if (code === (bpf.BPF_ALU | bpf.BPF_END | bpf.BPF_TO_LE)) registers[dst] = asUintN(imm, registers[dst]);
    else registers[dst] = swapped(registers[dst], imm);
  }
  return registers[0];
}
