// Stores to the stack. An aligned one spills its register, which stays tracked; others leave plain data or zeroes.
import { BPF_ST, classOf, FRAME_POINTER } from '../../isa/instruction.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { requirePrecise } from '../precision/demand.js';
import { reject } from '../refusal.js';
import { overwriteDynptr } from '../resources/dynptrs.js';
import { ANY } from '../scalar/scalar.js';
import type { Frame } from '../state/frame.js';
import { locate } from '../state/history.js';
import { linkForCopy } from '../state/links.js';
import { SLOT_SIZE, slotAt, slotPlace } from '../state/places.js';
import { constantReg, isNull, type Reg, UNINIT, UNKNOWN } from '../state/register.js';
import { byteAt, DATA, DYNPTR, SPILLED, ZEROED } from '../state/slot.js';
import type { Walk } from '../walk.js';
import type { Access, Span } from './rules.js';
import { endOffset, lowestOffset, reachStack, type StackPointer } from './stack.js';

/** Undefined for an atomic's result and for what a helper writes. */
function storedBy(walk: Walk, { value }: Access): Reg | undefined {
  if (value !== undefined) return walk.peek(value);
  return classOf(walk.insn.code) === BPF_ST ? constantReg(walk.insn.imm) : undefined;
}

/** The register to keep in the slot, if the store is one that Linux tracks. */
function spillOf(walk: Walk, frame: Frame, off: number, access: Access, stored: Reg): Reg | undefined {
  const { size, value } = access;
  if (stored.kind === 'scalar') {
    if (off % SLOT_SIZE !== 0 || !walk.privileged) return undefined;
    const { narrowSpills, linkedScalars, preciseAcrossCalls } = walk.program.can;
    if (!narrowSpills && (stored.value.isZero || stored.value.equals(ANY))) return undefined;
    if (value === undefined) return stored;
    // Where retracing knows slots only by their offset from the frame pointer, it would miss this one.
    if (!preciseAcrossCalls && access.register !== FRAME_POINTER) requirePrecise(walk, value);
    if (!stored.value.fitsIn(size * 8)) return stored.withId(0, stored.off);
    return linkedScalars ? linkForCopy(walk, value) : stored;
  }
  if (stored.kind === 'tp_buffer' || stored.kind === 'dynptr_ptr') return undefined;
  if (size !== SLOT_SIZE) reject('partial-pointer', EACCES, 'invalid size of register spill', value);
  if (stored.kind === 'stack' && frame !== walk.frame) {
    reject('escaping-stack-pointer', EINVAL, 'cannot spill pointers to stack into stack frame of the caller', value);
  }
  return stored;
}

function prepareSlot(walk: Walk, frame: Frame, index: number, isWhole: boolean, register: number): void {
  const place = slotPlace(index);
  const { holds, reg } = frame.stack[index];
  if (holds === SPILLED && !isWhole && walk.isSecret(reg)) {
    reject('partial-pointer', EACCES, 'attempt to corrupt spilled pointer on stack', register);
  }
  if (holds === DYNPTR) overwriteDynptr(walk, frame, index);
  walk.log.changed.add(place);
  if (isWhole) frame.written.add(place);
}

function writeSlot(walk: Walk, frame: Frame, off: number, access: Access): void {
  const { size, value, register } = access;
  const index = slotAt(off);
  prepareSlot(walk, frame, index, size === SLOT_SIZE, register);

  const stored = storedBy(walk, access);
  const spill = stored && spillOf(walk, frame, off, access, stored);
  if (spill !== undefined) {
    frame.setSlot(index, frame.stack[index].withSpill(spill, size, walk.program.can.narrowSpills));
    walk.history.noteSlot(walk.remember(), locate(frame.activation.index, slotPlace(index)));
    return;
  }
  const isZero = stored !== undefined && isNull(stored);
  if (isZero && value !== undefined) requirePrecise(walk, value);
  frame.setSlot(index, frame.stack[index].scrubbed().withBytes(byteAt(off + size - 1), size, isZero ? ZEROED : DATA));
}

/** Any byte of the range may or may not be written, so only zeroes written over zeroes stay known. */
function writeSomewhere(walk: Walk, frame: Frame, start: number, end: number, access: Access): void {
  const stored = storedBy(walk, access);
  const { narrowSpills } = walk.program.can;
  const isZero = stored !== undefined && isNull(stored) && (narrowSpills || access.value !== undefined);
  let keptZeroes = false;
  for (let index = slotAt(start); index >= slotAt(end - 1); index--) {
    if (frame.stack[index].holds === DYNPTR) overwriteDynptr(walk, frame, index);
  }
  for (let off = start; off < end; off++) {
    const index = slotAt(off);
    const slot = frame.stack[index];
    const content = slot.byte(byteAt(off));
    walk.log.changed.add(slotPlace(index));
    if (!walk.privileged && content !== DATA && content !== ZEROED) {
      const text = `spilled ptr in range of var-offset stack write; insn ${walk.pc}, ptr off: ${off}`;
      reject('unprivileged-variable-stack', EINVAL, text, access.register);
    }
    const staysZero =
      isZero && (content === SPILLED ? narrowSpills && isNull(slot.reg) : content === ZEROED && slot.holds !== SPILLED);
    // Older kernels leave the rest of a spill that is written over unreadable.
    const rest = narrowSpills ? slot.scrubbed() : slot.withReg(UNINIT);
    if (staysZero) keptZeroes = true;
    else frame.setSlot(index, rest.withBytes(byteAt(off), 1, DATA));
  }
  if (keptZeroes && access.value !== undefined) requirePrecise(walk, access.value);
}

/** What a helper does to its output, at a constant offset. Linux takes it byte by byte, so no slot counts as overwritten. */
export function fillStack(walk: Walk, pointer: StackPointer, span: Span): void {
  const frame = walk.state.frames[pointer.target];
  const end = endOffset(pointer, span);
  for (let off = lowestOffset(pointer, span); off < end;) {
    const index = slotAt(off);
    const count = Math.min(end, (off | (SLOT_SIZE - 1)) + 1) - off;
    prepareSlot(walk, frame, index, false, span.register);
    off += count;
    frame.setSlot(index, frame.stack[index].scrubbed().withBytes(byteAt(off - 1), count, DATA));
  }
}

export function writeStack(walk: Walk, pointer: StackPointer, access: Access): Reg {
  const frame = reachStack(walk, pointer, access, false);
  const start = lowestOffset(pointer, access);
  if (pointer.value.isConstant) writeSlot(walk, frame, start, access);
  else writeSomewhere(walk, frame, start, endOffset(pointer, access), access);
  return UNKNOWN;
}
