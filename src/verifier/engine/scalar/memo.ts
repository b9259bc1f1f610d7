// Programs do the same to the same scalars on path after path, and equal scalars are mostly one object. So the latest
// answers are kept, by the addresses of their operands.
import { ANY, Scalar } from './scalar.js';

export enum Topic {
  Arithmetic,
  Offset,
  Load,
  Move,
  Comparison,
}

export class Answer {
  question: i32 = -1;
  left: Scalar = ANY;
  right: Scalar = ANY;
  isKnown: bool = false;
  first: Scalar = ANY;
  second: Scalar = ANY;

  keep(result: Scalar): Scalar {
    this.isKnown = true;
    return (this.first = result);
  }
}

const INDEX_BITS = 12;
export const ANSWERS = new StaticArray<Answer | null>(1 << INDEX_BITS);

/** `detail` has up to 16 bits, and `variant` tells apart two forms of the operation. */
export function recall(topic: Topic, detail: i32, variant: bool, coarse: bool, left: Scalar, right: Scalar): Answer {
  const question = (topic << 18) | (detail << 2) | (i32(variant) << 1) | i32(coarse);
  const mixed = (changetype<u32>(left) * 31 + changetype<u32>(right)) * 31 + question;
  const index = (mixed * 0x9e3779b1) >> (32 - INDEX_BITS);
  let answer = ANSWERS[index];
  if (answer === null) ANSWERS[index] = answer = new Answer();
  if (answer.question !== question || answer.left !== left || answer.right !== right) {
    answer.question = question;
    answer.left = left;
    answer.right = right;
    answer.isKnown = false;
  }
  return answer;
}
