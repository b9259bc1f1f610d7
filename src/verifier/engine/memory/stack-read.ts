// Loads from the stack, which restore what was spilled, and reads of it by called functions.
import { DATA, DYNPTR, FIRST_SLOT, ITERATOR, SPILLED, UNWRITTEN, ZEROED } from '../../shared/frames.js';
import { BY_CALL, FILLS, MAY_BE_EMPTY, NO_REGISTER } from '../../shared/uses.js';
import { Frame } from '../state/frame.js';
import { Reg, UNKNOWN, ZERO_REG } from '../state/register.js';
import { bytesWithin, firstOf, offsetOfSlot, Slot, slotAt, WHOLE_SLOT } from '../state/slot.js';
import { Walk } from '../walk.js';
import { bitsText } from '../words.js';
import { Access } from './access.js';
import { endOf, noteTransfer, reachStack, startOf } from './stack-span.js';

/** The bytes of a slot that may not be read as data. */
function unreadableIn(walk: Walk, slot: Slot): u64 {
  // Without a spill at its start, a slot's spilled bytes are remains of one.
  const hidesSpill = slot.holds !== SPILLED || walk.isSecret(slot.reg);
  return slot.bytesOf(DYNPTR | ITERATOR | (hidesSpill ? SPILLED : 0) | (walk.privileged ? 0 : UNWRITTEN));
}

/** What a load of a part of a slot keeps of the spill there; null if it gets only what the bytes tell. */
function partOfSpill(walk: Walk, slot: Slot, bytes: u64, size: i32): Reg | null {
  const spilled = slot.bytesOf(SPILLED);
  if (bytes & ~spilled || (bytes !== spilled && !walk.can.narrowSpills)) return null;
  const reg = slot.reg;
  // On a little-endian machine only the lowest bytes of a spill are a number that is tracked.
  if (firstOf(bytes) !== 0) return reg.value.isZero ? ZERO_REG : null;
  return reg.value.fitsIn(size * 8) ? reg : reg.withId(0, 0);
}

function loadFromSlot(walk: Walk, frame: Frame, access: Access): Reg {
  const start = startOf(access);
  const index = slotAt(start);
  const slot = frame.stack[index];
  const bytes = bytesWithin(index, start, endOf(access));
  walk.fresh.add(FIRST_SLOT + index);
  walk.reportRead(frame, 0, u64(1) << index);

  if (bytes === WHOLE_SLOT && slot.isAll(SPILLED)) {
    if (access.value === NO_REGISTER && walk.isSecret(slot.reg)) {
      access.refuse('pointer-leak', `leaking pointer from stack off ${start}`);
    }
    noteTransfer(walk, frame, index);
    return slot.reg;
  }
  const hasSpill = slot.holds === SPILLED;
  if (hasSpill && !slot.reg.isScalar) access.refuse('partial-pointer', 'invalid size of register fill');
  const unreadable = bytes & unreadableIn(walk, slot);
  if (unreadable !== 0) {
    const where = `off ${start}+${firstOf(unreadable) - firstOf(bytes)} size ${access.size}`;
    access.refuse('uninitialized-stack', `invalid read from stack ${where}`);
  }
  const part = hasSpill && access.value !== NO_REGISTER ? partOfSpill(walk, slot, bytes, access.size) : null;
  if (part === null) return bytes & ~slot.bytesOf(ZEROED) ? UNKNOWN : ZERO_REG;
  noteTransfer(walk, frame, index);
  return part;
}

/** A called function may also write what it reads, so for one nothing stays known of the bytes. */
function readAsData(walk: Walk, frame: Frame, access: Access): void {
  const start = startOf(access);
  const end = endOf(access);
  for (let index = slotAt(start); start < end && index >= slotAt(end - 1); index--) {
    const slot = frame.stack[index];
    const bytes = bytesWithin(index, start, end);
    const unreadable = bytes & unreadableIn(walk, slot);
    if (unreadable !== 0) {
      const offset = access.pointer.value;
      const from = offset.isConstant ? `off ${start}` : `var_off ${bitsText(offset)}`;
      const where = `R${access.register} ${from}+${offsetOfSlot(index) + firstOf(unreadable) - start} size ${access.size}`;
      access.refuse('uninitialized-stack', `invalid${access.is(BY_CALL) ? ' indirect' : ''} read from stack ${where}`);
    }
    if (access.is(BY_CALL)) {
      frame.setSlot(
        index,
        bytes & slot.bytesOf(SPILLED) ? slot.overwritten(bytes, DATA) : slot.withBytes(bytes, DATA, slot.reg),
      );
    }
    walk.reportRead(frame, 0, u64(1) << index);
  }
}

export function loadFromStack(walk: Walk, access: Access): Reg {
  const frame = reachStack(walk, access);
  const offset = access.pointer.value;
  if (offset.isConstant) return loadFromSlot(walk, frame, access);
  if (access.value === NO_REGISTER) {
    const where = `var_off=${bitsText(offset)} off=${access.off} size=${access.size}`;
    access.refuse(
      'variable-stack-offset',
      `variable offset stack pointer cannot be passed into helper function; ${where}`,
    );
  }
  readAsData(walk, frame, access);
  const start = startOf(access);
  const end = endOf(access);
  for (let index = slotAt(start); index >= slotAt(end - 1); index--) {
    walk.fresh.add(FIRST_SLOT + index);
    if (bytesWithin(index, start, end) & ~frame.stack[index].bytesOf(ZEROED)) return UNKNOWN;
  }
  return ZERO_REG;
}

/** Stack memory as an argument. Returns true if it need not be initialised, as the function fills all of it. */
export function passStack(walk: Walk, access: Access): bool {
  if (access.size === 0 && !access.is(MAY_BE_EMPTY)) access.refuse('empty-memory', 'invalid zero-sized read');
  const frame = reachStack(walk, access);
  if (!access.is(FILLS) || !access.pointer.value.isConstant) {
    readAsData(walk, frame, access);
    return false;
  }
  const start = startOf(access);
  const end = endOf(access);
  for (let index = slotAt(start); walk.can.guardedDynptrs && index >= slotAt(end - 1); index--) {
    const endangered = bytesWithin(index, start, end) & frame.stack[index].bytesOf(DYNPTR);
    if (endangered === 0) continue;
    const off = offsetOfSlot(index) + firstOf(endangered);
    access.refuse('dynptr-overwritten', `potential write to dynptr at off=${off} disallowed`);
  }
  return true;
}
