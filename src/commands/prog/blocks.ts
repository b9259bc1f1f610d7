// Cuts a listing into functions, and each function into basic blocks.
import { BPF_CALL, BPF_JA, EXIT, isJumpClass, jumpOffsetOf, operationOf } from '../../isa/instruction.js';
import type { ListedInstruction } from './listing.js';

export interface Block {
  readonly instructions: readonly ListedInstruction[];
  /** The blocks that may follow, by their place in the function; none after an `exit`. */
  readonly successors: readonly number[];
}

/** The instructions that may follow one which ends a block; undefined for any other. */
function exitsOf({ index, slots: [insn] }: ListedInstruction): number[] | undefined {
  const operation = operationOf(insn.code);
  if (!isJumpClass(insn.code) || operation === BPF_CALL) return undefined;
  if (insn.code === EXIT) return [];
  const target = index + 1 + jumpOffsetOf(insn);
  return operation === BPF_JA ? [target] : [...new Set([index + 1, target])];
}

function cut<Item>(items: readonly Item[], startsPiece: (item: Item, place: number) => boolean): Item[][] {
  const pieces: Item[][] = [];
  items.forEach((item, place) => {
    if (place === 0 || startsPiece(item, place)) pieces.push([]);
    pieces[pieces.length - 1].push(item);
  });
  return pieces;
}

function blocksOf(code: readonly ListedInstruction[]): Block[] {
  const targets = new Set(code.flatMap((listed) => exitsOf(listed) ?? []));
  const pieces = cut(code, ({ index }, place) => targets.has(index) || exitsOf(code[place - 1]) !== undefined);
  const places = new Map(pieces.map(([first], place) => [first.index, place]));
  return pieces.map((instructions) => {
    const last = instructions[instructions.length - 1];
    const next = exitsOf(last) ?? [last.index + last.slots.length];
    return { instructions, successors: next.flatMap((index) => places.get(index) ?? []) };
  });
}

export const functionBlocks = (listing: readonly ListedInstruction[]): Block[][] =>
  cut(listing, ({ startsFunction }) => startsFunction).map(blocksOf);
