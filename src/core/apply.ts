// Applies a CO-RE fix-up to an instruction, or poisons one that cannot be mended.
import { DrybpfError } from '../base/errors.js';
import { BTF_INT_SIGNED, type BtfType } from '../btf/types.js';
import {
  BPF_ALU,
  BPF_ALU64,
  BPF_B,
  BPF_DW,
  BPF_H,
  BPF_K,
  BPF_LDX,
  BPF_ST,
  BPF_STX,
  BPF_W,
  CALL,
  type Instruction,
  LD_IMM64,
  accessSizeOf,
  classOf,
  instruction,
  patched,
  sourceOf,
  wideImmediate,
} from '../isa/instruction.js';
import { describeAccess } from './access.js';
import type { Answer } from './answer.js';
import type { Fixup } from './relocate.js';

/** A call of this helper, which no kernel has, fails verification only if it can be reached. */
const POISON = instruction(CALL, 0, 0, 0, 0xbad2310);
const MAX_OFFSET = 0x7fff;
const SIZE_BITS = new Map([
  [1, BPF_B],
  [2, BPF_H],
  [4, BPF_W],
  [8, BPF_DW],
]);

export interface Patch {
  /** What replaces the instruction's one or two slots. */
  readonly slots: readonly Instruction[];
  /** For a poisoned instruction: what it needs and the kernel lacks. */
  readonly missing?: string;
}

const cannotPatch = (why: string): DrybpfError => new DrybpfError('not_loaded', why);

/** Whether zero extension or truncation keeps a value's meaning. */
const isResizable = (type: BtfType): boolean =>
  type.kind === 'ptr' || (type.kind === 'int' && type.encoding !== BTF_INT_SIGNED);

function patchAccess(old: Instruction, { local, compiled }: Fixup, { value, field }: Answer): Patch {
  if (value < 0n || value > MAX_OFFSET) throw cannotPatch(`the offset ${value} is too big for a load or store`);
  const off = Number(value);
  const [before, after] = [compiled.field?.size ?? 0, field?.size ?? 0];
  if (before === after) return { slots: [patched(old, { off })] };
  if (
    !field ||
    compiled.field?.type.kind !== field.type.kind ||
    ![field.type, compiled.field.type].every(isResizable)
  ) {
    const found = field ? `has ${after} bytes, not ${before}` : 'is a bit field';
    return { slots: [POISON], missing: `${describeAccess(local)} ${found} in the kernel's types` };
  }
  const sizeBits = SIZE_BITS.get(after);
  if (accessSizeOf(old.code) !== before || sizeBits === undefined) {
    throw cannotPatch(`an access of ${accessSizeOf(old.code)} bytes cannot follow a field from ${before} to ${after}`);
  }
  return { slots: [patched(old, { code: (old.code & ~BPF_DW) | sizeBits, off })] };
}

export function patchFor(code: readonly Instruction[], at: number, fixup: Fixup): Patch {
  const { local, compiled, actual } = fixup;
  const old = code[at];
  const high = old.code === LD_IMM64 && old.src === 0 ? code.at(at + 1) : undefined;
  const isAccess = [BPF_LDX, BPF_ST, BPF_STX].includes(classOf(old.code));
  const isArithmetic = [BPF_ALU, BPF_ALU64].includes(classOf(old.code)) && sourceOf(old.code) === BPF_K;
  if (!high && !isAccess && !isArithmetic) throw cannotPatch(`opcode 0x${old.code.toString(16)} takes no relocation`);
  if (actual === undefined) {
    return {
      slots: high ? [POISON, POISON] : [POISON],
      missing: `the kernel's types have no ${describeAccess(local)}`,
    };
  }
  const held = high ? BigInt.asIntN(64, wideImmediate(old, high)) : BigInt(isAccess ? old.off : old.imm);
  if (compiled.certain && held !== compiled.value) {
    throw cannotPatch(`it holds ${held}, where the object's own ${describeAccess(local)} gives ${compiled.value}`);
  }
  if (isAccess) return patchAccess(old, fixup, actual);
  const half = (shift: bigint): number => Number(BigInt.asIntN(32, actual.value >> shift));
  const low = patched(old, { imm: half(0n) });
  return { slots: high ? [low, patched(high, { imm: half(32n) })] : [low] };
}
