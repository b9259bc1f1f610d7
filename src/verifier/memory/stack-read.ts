// Loads from the stack, which restore what was spilled, and reads of it by called functions.
import { EACCES } from '../../uapi/errno.js';
import { bitsText } from '../log/words.js';
import { reject } from '../refusal.js';
import { unlinked } from '../state/links.js';
import type { Frame } from '../state/frame.js';
import { locate } from '../state/history.js';
import { SLOT_SIZE, slotAt, slotPlace } from '../state/places.js';
import { type Reg, UNKNOWN, ZERO_REG } from '../state/register.js';
import { byteAt, DATA, DYNPTR, type Slot, SPILLED, UNWRITTEN, ZEROED } from '../state/slot.js';
import type { Walk } from '../walk.js';
import type { Access, Span } from './rules.js';
import { endOffset, lowestOffset, reachStack, type StackPointer } from './stack.js';

/** A dynptr, an iterator, or the remains of a spill. */
const isUnreadable = ({ holds }: Slot, content: number): boolean =>
  content >= DYNPTR || (content === SPILLED && holds !== SPILLED);

/** What all the bytes read hold, or DATA if they differ. */
function commonContent(walk: Walk, slot: Slot, off: number, { size, register }: Access): number {
  let common = slot.byte(byteAt(off));
  for (let index = 0; index < size; index++) {
    const content = slot.byte(byteAt(off + index));
    if (isUnreadable(slot, content) || (content === UNWRITTEN && !walk.privileged)) {
      reject('uninitialized-stack', EACCES, `invalid read from stack off ${off}+${index} size ${size}`, register);
    }
    if (content !== common) common = DATA;
  }
  return common;
}

function readSlot(walk: Walk, frame: Frame, off: number, access: Access): Reg {
  const { size, register, value } = access;
  const slot = frame.stack[slotAt(off)];
  const place = slotPlace(slotAt(off));
  const { reg } = slot;
  walk.log.changed.add(place);
  walk.markRead(frame, place);

  let loaded = reg;
  if (size === SLOT_SIZE && slot.isAll(SPILLED)) {
    if (value === undefined && walk.isSecret(reg)) {
      reject('pointer-leak', EACCES, `leaking pointer from stack off ${off}`, register);
    }
  } else {
    if (slot.holds === SPILLED && reg.kind !== 'scalar') {
      reject('partial-pointer', EACCES, 'invalid size of register fill', register);
    }
    const content = commonContent(walk, slot, off, access);
    const isWholeSpill = off % SLOT_SIZE === 0 && size < SLOT_SIZE && slot.byte(byteAt(off + size)) !== SPILLED;
    if (slot.holds === SPILLED && !isWholeSpill && !walk.program.can.narrowSpills) return UNKNOWN;
    if (content !== SPILLED) return content === ZEROED ? ZERO_REG : UNKNOWN;
    // On a little-endian machine only the lowest bytes of a spill are a number that is tracked.
    const isLowPart = off % SLOT_SIZE === 0;
    if (!isLowPart && !reg.value.isZero) return UNKNOWN;
    if (value === undefined) return UNKNOWN;
    if (!isLowPart) loaded = ZERO_REG;
    else if (!reg.value.fitsIn(size * 8)) loaded = unlinked(reg);
  }
  walk.history.noteSlot(walk.remember(), locate(frame.activation.index, place));
  return loaded;
}

/** A helper may also write what it reads, so for one nothing stays known of the bytes. */
function readBytes(walk: Walk, frame: Frame, pointer: StackPointer, span: Span, byHelper: boolean): void {
  const start = lowestOffset(pointer, span);
  const end = endOffset(pointer, span);
  for (let off = start; off < end; off++) {
    const index = slotAt(off);
    const slot = frame.stack[index];
    const content = slot.byte(byteAt(off));
    const needsPrivilege = content === UNWRITTEN || (content === SPILLED && slot.reg.kind !== 'scalar');
    if (isUnreadable(slot, content) || (needsPrivilege && !walk.privileged)) {
      const { register, size } = span;
      const where = pointer.value.isConstant ? `off ${start}` : `var_off ${bitsText(pointer.value.bits)}`;
      const text = `invalid${byHelper ? ' indirect' : ''} read from stack R${register} ${where}+${off - start} size ${size}`;
      reject('uninitialized-stack', EACCES, text, register);
    }
    if (byHelper) frame.setSlot(index, content === SPILLED ? slot.scrubbed() : slot.withBytes(byteAt(off), 1, DATA));
    if (off === start || off % SLOT_SIZE === 0) walk.markRead(frame, slotPlace(index));
    if (slot.isAll(DATA)) off |= SLOT_SIZE - 1;
  }
}

function requireFixedOrPrivileged(walk: Walk, { value }: StackPointer, register: number, manner: string): void {
  if (value.isConstant || walk.privileged) return;
  const text = `R${register}${manner} variable offset stack access prohibited for !root, var_off=${bitsText(value.bits)}`;
  reject('unprivileged-variable-stack', EACCES, text, register);
}

export function readStack(walk: Walk, pointer: StackPointer, access: Access): Reg {
  const { register, off, size } = access;
  const frame = reachStack(walk, pointer, access, false);
  if (pointer.value.isConstant) return readSlot(walk, frame, lowestOffset(pointer, access), access);
  if (access.value === undefined) {
    const where = `var_off=${bitsText(pointer.value.bits)} off=${off} size=${size}`;
    const text = `variable offset stack pointer cannot be passed into helper function; ${where}`;
    reject('variable-stack-offset', EACCES, text, register);
  }
  requireFixedOrPrivileged(walk, pointer, register, '');
  readBytes(walk, frame, pointer, access, false);
  for (let at = lowestOffset(pointer, access); at < endOffset(pointer, access); at++) {
    walk.log.changed.add(slotPlace(slotAt(at)));
    if (frame.stack[slotAt(at)].byte(byteAt(at)) !== ZEROED) return UNKNOWN;
  }
  return ZERO_REG;
}

/** Stack memory as an argument. Returns true if it need not be initialised, as the function fills all of it. */
export function passStack(
  walk: Walk,
  pointer: StackPointer,
  span: Span,
  mayBeEmpty: boolean,
  isOutput: boolean,
): boolean {
  if (span.size === 0 && !mayBeEmpty) reject('empty-memory', EACCES, 'invalid zero-sized read', span.register);
  const frame = reachStack(walk, pointer, span, true);
  requireFixedOrPrivileged(walk, pointer, span.register, ' indirect');
  if (!isOutput || !pointer.value.isConstant) {
    readBytes(walk, frame, pointer, span, true);
    return false;
  }
  for (let off = lowestOffset(pointer, span), end = endOffset(pointer, span); off < end; off++) {
    if (frame.stack[slotAt(off)].byte(byteAt(off)) !== DYNPTR || !walk.program.can.guardedDynptrs) continue;
    reject('dynptr-overwritten', EACCES, `potential write to dynptr at off=${off} disallowed`, span.register);
  }
  return true;
}
