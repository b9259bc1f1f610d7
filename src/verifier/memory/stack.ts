// The part of a frame that a stack pointer may reach. Frames grow to what is touched.
import { EACCES, EFAULT, EINVAL } from '../../uapi/errno.js';
import { bitsText } from '../log/words.js';
import { FASTCALL_SAVE } from '../program.js';
import { reject } from '../refusal.js';
import type { Frame } from '../state/frame.js';
import { MAX_OFFSET } from '../state/pointers.js';
import { SLOT_SIZE, STACK_SIZE } from '../state/places.js';
import type { RegOf } from '../state/register.js';
import type { Walk } from '../walk.js';
import type { Span } from './rules.js';

export type StackPointer = RegOf<'stack'>;

/** The lowest offset that a span may start at, and the highest that it may end at. */
export const lowestOffset = ({ value }: StackPointer, { off }: Span): number =>
  (value.isConstant ? value.known : value.min) + off;
export const endOffset = ({ value }: StackPointer, { off, size }: Span): number =>
  (value.isConstant ? value.known : value.max) + off + size;

function rejectOutside({ value }: StackPointer, { register, off, size }: Span, manner: string, errno: number): never {
  const [variable, offset] = value.isConstant ? ['', ''] : ['variable-offset ', ` var_off=${bitsText(value.bits)}`];
  const text = `invalid ${variable}${manner} stack R${register}${offset} off=${off} size=${size}`;
  reject('stack-out-of-range', errno, text, register);
}

/** Checks that the span lies within the stack, and returns its frame, grown to hold it. */
export function reachStack(walk: Walk, pointer: StackPointer, span: Span, byHelper: boolean): Frame {
  const { register, size, write } = span;
  const { value } = pointer;
  const frame = walk.state.frames[pointer.target];
  const manner = byHelper ? 'indirect access to' : write ? 'write to' : 'read from';
  if (!value.isConstant && (value.max >= MAX_OFFSET || value.min <= -MAX_OFFSET)) {
    reject('unbounded-offset', EACCES, `invalid unbounded variable-offset ${manner} stack R${register}`, register);
  }
  const lowest = lowestOffset(pointer, span);
  const available = write || byHelper || walk.privileged ? STACK_SIZE : frame.stack.length * SLOT_SIZE;
  if (lowest < -available || lowest >= 0) rejectOutside(pointer, span, manner, EACCES);
  if (endOffset(pointer, span) > 0) rejectOutside(pointer, span, manner, EINVAL);
  if (size < 0) rejectOutside(pointer, span, manner, EFAULT);

  const subprogram = walk.program.subprograms[frame.activation.subprogram];
  if (lowest < subprogram.fastcallFloor && size > 0 && !walk.program.isMarked(walk.pc, FASTCALL_SAVE)) {
    subprogram.fastcallFloor = -Infinity;
  }
  const slots = (SLOT_SIZE - 1 - lowest) >> 3;
  if (slots > frame.stack.length) {
    frame.grow(slots);
    subprogram.stackDepth = Math.max(subprogram.stackDepth, slots * SLOT_SIZE);
  }
  return frame;
}
