// An instruction slot, the parts of its opcode, and its encoding.
import { viewOf } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';
import {
  BPF_JA,
  BPF_JMP,
  BPF_JMP32,
  BPF_PSEUDO_CALL,
  BPF_PSEUDO_FUNC,
  BPF_PSEUDO_KFUNC_CALL,
  CALL,
  INSTRUCTION_SIZE,
  LD_IMM64,
} from './opcodes.js';

export * from './opcodes.js';

/** One 8-byte slot. A 64-bit load takes two; the second holds the upper half in `imm`. */
export interface Instruction {
  readonly code: number;
  readonly dst: number;
  readonly src: number;
  /** Signed 16 bits. */
  readonly off: number;
  /** Signed 32 bits. */
  readonly imm: number;
}

const ACCESS_SIZES = [4, 2, 1, 8];

export const classOf = (code: number): number => code & 0x07;
export const operationOf = (code: number): number => code & 0xf0;
export const sourceOf = (code: number): number => code & 0x08;
export const modeOf = (code: number): number => code & 0xe0;
/** The bytes that a load or store moves. */
export const accessSizeOf = (code: number): number => ACCESS_SIZES[(code >> 3) & 3];

export const isJumpClass = (code: number): boolean => classOf(code) === BPF_JMP || classOf(code) === BPF_JMP32;
export const isHelperCall = ({ code, src }: Instruction): boolean => code === CALL && src === 0;
export const isSubprogramCall = ({ code, src }: Instruction): boolean => code === CALL && src === BPF_PSEUDO_CALL;
export const isKfuncCall = ({ code, src }: Instruction): boolean => code === CALL && src === BPF_PSEUDO_KFUNC_CALL;
export const isFunctionLoad = ({ code, src }: Instruction): boolean => code === LD_IMM64 && src === BPF_PSEUDO_FUNC;

/** How far a jump goes, counted from the next instruction. The long `gotol` keeps it in `imm`. */
export const jumpOffsetOf = ({ code, off, imm }: Instruction): number => (code === (BPF_JMP32 | BPF_JA) ? imm : off);

/** The unsigned constant of a 64-bit load. */
export const wideImmediate = (low: Instruction, high: Instruction): bigint =>
  (BigInt(high.imm >>> 0) << 32n) | BigInt(low.imm >>> 0);

export const instruction = (code: number, dst = 0, src = 0, off = 0, imm = 0): Instruction => ({
  code,
  dst,
  src,
  off: (off << 16) >> 16,
  imm: imm | 0,
});

/** A copy with some fields changed. Unlike a spread it keeps every instruction one shape, which hot loops rely on. */
export const patched = (old: Instruction, { code, dst, src, off, imm }: Partial<Instruction>): Instruction =>
  instruction(code ?? old.code, dst ?? old.dst, src ?? old.src, off ?? old.off, imm ?? old.imm);

export function decodeInstructions(bytes: Uint8Array, littleEndian = true): Instruction[] {
  if (bytes.length % INSTRUCTION_SIZE !== 0) {
    throw new DrybpfError('malformed', `code of ${bytes.length} bytes is not a whole number of instructions`);
  }
  const view = viewOf(bytes);
  const dstShift = littleEndian ? 0 : 4;
  const decoded: Instruction[] = [];
  for (let at = 0; at < bytes.length; at += INSTRUCTION_SIZE) {
    const dst = (bytes[at + 1] >> dstShift) & 15;
    const src = (bytes[at + 1] >> (4 - dstShift)) & 15;
    decoded.push(
      instruction(bytes[at], dst, src, view.getInt16(at + 2, littleEndian), view.getInt32(at + 4, littleEndian)),
    );
  }
  return decoded;
}

export function encodeInstructions(instructions: readonly Instruction[], littleEndian = true): Uint8Array {
  const bytes = new Uint8Array(instructions.length * INSTRUCTION_SIZE);
  const view = new DataView(bytes.buffer);
  instructions.forEach(({ code, dst, src, off, imm }, index) => {
    const at = index * INSTRUCTION_SIZE;
    bytes[at] = code;
    bytes[at + 1] = littleEndian ? (src << 4) | dst : (dst << 4) | src;
    view.setInt16(at + 2, off, littleEndian);
    view.setInt32(at + 4, imm, littleEndian);
  });
  return bytes;
}
