// Stores to the stack. An aligned one spills its register, which stays tracked; others leave plain data or zeroes.
import { BPF_ST, FRAME_POINTER } from '../../../isa/opcodes.js';
import { EACCES, EINVAL } from '../../../uapi/errno-numbers.js';
import { DATA, DYNPTR, FIRST_SLOT, SLOT_SIZE, SPILLED, UNWRITTEN, ZEROED } from '../../shared/frames.js';
import { KindNumber as Kind } from '../../shared/registers.js';
import { NO_REGISTER } from '../../shared/uses.js';
import { overwriteDynptr, reject } from '../host.js';
import { requirePrecise } from '../precision/retrace.js';
import { ANY } from '../scalar/scalar.js';
import { Frame } from '../state/frame.js';
import { linkForCopy } from '../state/links.js';
import { Reg, UNINIT } from '../state/register.js';
import { bytesWithin, slotAt } from '../state/slot.js';
import { Walk } from '../walk.js';
import { Access } from './access.js';
import { endOf, noteTransfer, reachStack, startOf } from './stack-span.js';

const NEVER_SPILLED = (1 << Kind.uninit) | (1 << Kind.tp_buffer) | (1 << Kind.dynptr_ptr);

/** UNINIT for an atomic's result and for what a called function writes. */
function storedBy(walk: Walk, access: Access): Reg {
  if (access.value !== NO_REGISTER) return walk.peek(access.value);
  return walk.site.group === BPF_ST ? walk.site.immediate : UNINIT;
}

function isSpill(walk: Walk, stored: Reg, start: i32): bool {
  if (!stored.isScalar) return !stored.isAmong(NEVER_SPILLED);
  if (start % SLOT_SIZE !== 0 || !walk.privileged) return false;
  return walk.can.narrowSpills || !(stored.value.isZero || stored.value.equals(ANY));
}

/** The register to keep in the slot. */
function spillOf(walk: Walk, frame: Frame, access: Access, stored: Reg): Reg {
  const value = access.value;
  if (value === NO_REGISTER) return stored;
  if (stored.isScalar) {
    // Where retracing knows slots only by their offset from the frame pointer, it would miss this one.
    if (!walk.can.preciseAcrossCalls && access.register !== FRAME_POINTER) requirePrecise(walk, value);
    if (!stored.value.fitsIn(access.size * 8)) return stored.withId(0, stored.off);
    return walk.can.linkedScalars ? linkForCopy(walk, value) : stored;
  }
  if (access.size !== SLOT_SIZE) reject('partial-pointer', EACCES, 'invalid size of register spill', value);
  if (stored.kind === Kind.stack && frame !== walk.frame) {
    reject('escaping-stack-pointer', EINVAL, 'cannot spill pointers to stack into stack frame of the caller', value);
  }
  return stored;
}

/** Deals with what a slot holds, before all of it or a part is overwritten. */
function vacate(walk: Walk, frame: Frame, index: i32, isWhole: bool, access: Access): void {
  const slot = frame.stack[index];
  if (slot.holds === SPILLED && !isWhole && walk.isSecret(slot.reg)) {
    access.refuse('partial-pointer', 'attempt to corrupt spilled pointer on stack');
  }
  if (slot.holds === DYNPTR) overwriteDynptr(frame, index);
  walk.fresh.add(FIRST_SLOT + index);
  if (isWhole) frame.written.add(FIRST_SLOT + index);
}

function storeToSlot(walk: Walk, frame: Frame, access: Access): void {
  const start = startOf(access);
  const index = slotAt(start);
  const bytes = bytesWithin(index, start, endOf(access));
  vacate(walk, frame, index, access.size === SLOT_SIZE, access);
  const stored = storedBy(walk, access);
  if (isSpill(walk, stored, start)) {
    const kept = walk.can.narrowSpills ? UNWRITTEN | ZEROED : UNWRITTEN;
    frame.setSlot(index, frame.stack[index].withSpill(bytes, spillOf(walk, frame, access, stored), kept));
    return noteTransfer(walk, frame, index);
  }
  if (stored.isNull && access.value !== NO_REGISTER) requirePrecise(walk, access.value);
  frame.setSlot(index, frame.stack[index].overwritten(bytes, stored.isNull ? ZEROED : DATA));
}

/** Any byte of the span may or may not be written, so only zeroes written over zeroes stay known. */
function storeSomewhere(walk: Walk, frame: Frame, access: Access): void {
  const start = startOf(access);
  const end = endOf(access);
  const narrowSpills = walk.can.narrowSpills;
  const isZero = storedBy(walk, access).isNull && (narrowSpills || access.value !== NO_REGISTER);
  let keptZeroes: u64 = 0;
  for (let index = slotAt(start); index >= slotAt(end - 1); index--) vacate(walk, frame, index, false, access);
  for (let index = slotAt(start); index >= slotAt(end - 1); index--) {
    const slot = frame.stack[index];
    const zeroes = slot.holds !== SPILLED ? ZEROED : narrowSpills && slot.reg.isNull ? SPILLED : 0;
    const kept = isZero ? bytesWithin(index, start, end) & slot.bytesOf(zeroes) : 0;
    const lost = bytesWithin(index, start, end) & ~kept;
    keptZeroes |= kept;
    // Older kernels leave the rest of a spill that is written over unreadable.
    if (lost !== 0)
      frame.setSlot(index, narrowSpills ? slot.overwritten(lost, DATA) : slot.withBytes(lost, DATA, UNINIT));
  }
  if (keptZeroes !== 0 && access.value !== NO_REGISTER) requirePrecise(walk, access.value);
}

export function storeToStack(walk: Walk, access: Access): void {
  const frame = reachStack(walk, access);
  if (access.pointer.value.isConstant) storeToSlot(walk, frame, access);
  else storeSomewhere(walk, frame, access);
}

/** What a helper does to its output, which has passed `passStack`. As with stores of bytes, no slot counts as written. */
export function fillStack(walk: Walk, access: Access): void {
  const frame = walk.state.frameAt(access.pointer.type.extent);
  const start = startOf(access);
  const end = endOf(access);
  for (let index = slotAt(start); start < end && index >= slotAt(end - 1); index--) {
    vacate(walk, frame, index, false, access);
    frame.setSlot(index, frame.stack[index].overwritten(bytesWithin(index, start, end), DATA));
  }
}
