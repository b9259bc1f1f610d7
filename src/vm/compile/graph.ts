// Splits one function into basic blocks, leaving out the code that the verifier found dead.
import { present } from '../../base/errors.js';
import {
  BPF_JA,
  BPF_LD,
  CALL,
  EXIT,
  LD_IMM64,
  classOf,
  isJumpClass,
  jumpOffsetOf,
  operationOf,
  type Instruction,
} from '../../isa/instruction.js';
import type { InstructionFacts } from '../../spec/instruction-facts.js';

export interface BasicBlock {
  readonly start: number;
  /** One past its last slot. */
  readonly end: number;
  /** The block that its closing jump leads to. */
  readonly taken: number | undefined;
  /** The block that it runs on into. A branch that can go only one way has only one of the two. */
  readonly next: number | undefined;
}

export const isBranch = ({ code }: Instruction): boolean => isJumpClass(code) && code !== CALL && code !== EXIT;

/** A tail call, an exception and a classic packet load can end a function in the middle of a block. */
export const mayNotGoOn = ({ code }: Instruction): boolean =>
  code === CALL || (classOf(code) === BPF_LD && code !== LD_IMM64);

export const slotsOf = ({ code }: Instruction): number => (code === LD_IMM64 ? 2 : 1);

/** The entry is the first. Empty for a function that is never called. */
export function basicBlocks(
  instructions: readonly Instruction[],
  facts: InstructionFacts,
  range: { readonly start: number; readonly end: number },
): BasicBlock[] {
  const live: number[] = [];
  const leaders = new Set<number>();
  for (let at = range.start; at < range.end; at += slotsOf(instructions[at])) {
    if (!facts[at].reached) continue;
    live.push(at);
    if (isBranch(instructions[at])) leaders.add(at + 1 + jumpOffsetOf(instructions[at])).add(at + 1);
    else if (instructions[at].code === EXIT) leaders.add(at + 1);
  }

  const spans: { start: number; last: number; end: number }[] = [];
  for (const at of live) {
    const end = at + slotsOf(instructions[at]);
    if (leaders.has(at) || spans.at(-1)?.end !== at) spans.push({ start: at, last: at, end });
    else Object.assign(present(spans.at(-1), 'the open block'), { last: at, end });
  }

  const blockAt = new Map(spans.map(({ start }, index) => [start, index]));
  return spans.map(({ start, last, end }) => {
    const closing = instructions[last];
    const jumps = isBranch(closing);
    const stops = closing.code === EXIT || (jumps && operationOf(closing.code) === BPF_JA);
    return {
      start,
      end,
      taken: jumps ? blockAt.get(end + jumpOffsetOf(closing)) : undefined,
      next: stops ? undefined : blockAt.get(end),
    };
  });
}
