// The bytes of a frame that an access may touch. Frames grow to hold them. Only with privileges can a stack pointer
// have a variable offset, and then the span covers all that the access might touch.
import { EACCES, EFAULT, EINVAL } from '../../../uapi/errno-numbers.js';
import { FIRST_SLOT, SLOT_SIZE, STACK_SIZE } from '../../shared/frames.js';
import { FASTCALL_SAVE } from '../../shared/marks.js';
import { MAX_OFFSET } from '../../shared/registers.js';
import { BY_CALL } from '../../shared/uses.js';
import { Frame } from '../state/frame.js';
import { locate } from '../state/places.js';
import { slotAt } from '../state/slot.js';
import { Walk } from '../walk.js';
import { bitsText } from '../words.js';
import { Access } from './access.js';

/** Offsets from the frame pointer, once `reachStack` has passed. */
export function startOf(access: Access): i32 {
  const offset = access.pointer.value;
  return i32(offset.isConstant ? offset.known : offset.smin) + access.off;
}

export function endOf(access: Access): i32 {
  const offset = access.pointer.value;
  return i32(offset.isConstant ? offset.known : offset.smax) + access.off + access.size;
}

function mannerOf(access: Access): string {
  return `${access.is(BY_CALL) ? 'indirect access to' : access.writes ? 'write to' : 'read from'} stack R${access.register}`;
}

function rejectOutside(access: Access, errno: i32): void {
  const offset = access.pointer.value;
  const what = offset.isConstant ? mannerOf(access) : `variable-offset ${mannerOf(access)} var_off=${bitsText(offset)}`;
  access.refuse('stack-out-of-range', `invalid ${what} off=${access.off} size=${access.size}`, errno);
}

/** Checks that the access lies within the stack, and returns its frame. */
export function reachStack(walk: Walk, access: Access): Frame {
  const offset = access.pointer.value;
  const frame = walk.state.frameAt(access.pointer.type.extent);
  if (!offset.isConstant && (offset.smax >= MAX_OFFSET || offset.smin <= -MAX_OFFSET)) {
    access.refuse('unbounded-offset', `invalid unbounded variable-offset ${mannerOf(access)}`);
  }
  const start = startOf(access);
  const mayGrow = walk.privileged || access.writes || access.is(BY_CALL);
  if (start >= 0 || -start > (mayGrow ? STACK_SIZE : frame.stack.length * SLOT_SIZE)) rejectOutside(access, EACCES);
  if (i64(endOf(access) - access.size) + access.size > 0) rejectOutside(access, EINVAL);
  if (access.size < 0) rejectOutside(access, EFAULT);

  const code = walk.code;
  const subprogram = frame.activation.subprogram;
  if (start < code.fastcallFloors[subprogram] && access.size > 0 && !walk.isAt(FASTCALL_SAVE)) {
    code.fastcallFloors[subprogram] = i32.MIN_VALUE;
  }
  if (slotAt(start) >= frame.stack.length) {
    frame.resizeStack(slotAt(start) + 1);
    code.stackDepths[subprogram] = max(code.stackDepths[subprogram], frame.stack.length * SLOT_SIZE);
  }
  return frame;
}

/** Tells the journal that the instruction at hand moves a register to or from a slot. */
export function noteTransfer(walk: Walk, frame: Frame, index: i32): void {
  walk.countTurn();
  if (walk.can.preciseAcrossCalls) walk.entry.addLocation(locate(frame.index, FIRST_SLOT + index));
}
