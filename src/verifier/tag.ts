// A program's tag: a digest of its code that does not depend on which maps it was given.
import { createHash } from 'node:crypto';
import {
  BPF_PSEUDO_MAP_FD,
  BPF_PSEUDO_MAP_VALUE,
  INSTRUCTION_SIZE,
  type Instruction,
  LD_IMM64,
  encodeInstructions,
} from '../isa/instruction.js';

const TAG_DIGITS = 16;
const IMMEDIATE_OFFSET = 4;

export function programTag(instructions: readonly Instruction[]): string {
  const bytes = encodeInstructions(instructions);
  const clearImmediate = (index: number): unknown =>
    bytes.fill(0, index * INSTRUCTION_SIZE + IMMEDIATE_OFFSET, (index + 1) * INSTRUCTION_SIZE);
  instructions.forEach(({ code, src }, index) => {
    if (code !== LD_IMM64 || (src !== BPF_PSEUDO_MAP_FD && src !== BPF_PSEUDO_MAP_VALUE)) return;
    clearImmediate(index);
    clearImmediate(index + 1);
  });
  return createHash('sha1').update(bytes).digest('hex').slice(0, TAG_DIGITS);
}
