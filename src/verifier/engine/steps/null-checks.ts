// What comparing a pointer with zero, or with a pointer that cannot be null, shows.
import { ALLOCATED, KindNumber as Kind, MAX_OFFSET, MAYBE_NULL, NON_OWNING, RCU } from '../../shared/registers.js';
import { HOLDS_LOCK, IS_TRUSTED, PER_LOOKUP } from '../../shared/traits.js';
import { forgetReference, settledType } from '../host.js';
import { Frame } from '../state/frame.js';
import { NO_PLACE } from '../state/places.js';
import { Reg, SOCKET_KINDS, Type } from '../state/register.js';
import { State } from '../state/state.js';

const MAP_MEMORY = (1 << Kind.map_key) | (1 << Kind.map_value);
const NEVER_NULL = SOCKET_KINDS | MAP_MEMORY | (1 << Kind.buf) | (1 << Kind.mem) | (1 << Kind.map_ptr);
/** Those that kernels without `nullInference` know never to be null. */
const PLAINLY_NOT_NULL = (SOCKET_KINDS & ~(1 << Kind.xdp_sock)) | MAP_MEMORY;

function isNeverNull(reg: Reg): bool {
  if (reg.has(MAYBE_NULL) || reg.value.smin <= -MAX_OFFSET || reg.value.smax >= MAX_OFFSET) return false;
  return reg.kind === Kind.btf_id ? reg.refId !== 0 || reg.type.has(IS_TRUSTED) : reg.isAmong(NEVER_NULL);
}

/** Whether one operand is null and the other cannot be. */
export function differByNullness(dst: Reg, src: Reg, nullInference: bool): bool {
  if (nullInference) return (src.isNull && isNeverNull(dst)) || (dst.isNull && isNeverNull(src));
  return src.isNull && dst.type.flags === 0 && dst.isAmong(PLAINLY_NOT_NULL);
}

function typeOnceSettled(pointer: Reg, isNull: bool): Type {
  const known = isNull ? pointer.type.whenNull : pointer.type.whenValid;
  if (known !== null) return known;
  const type = settledType(pointer, isNull);
  if (isNull) pointer.type.whenNull = type;
  else if (!type.has(PER_LOOKUP)) pointer.type.whenValid = type;
  return type;
}

function settled(pointer: Reg, isNull: bool, keepsId: bool): Reg {
  const type = typeOnceSettled(pointer, isNull);
  // A lock is told from others by the id of the pointer that leads to it.
  const id = keepsId || type.has(HOLDS_LOCK) ? pointer.id : 0;
  return new Reg(type, pointer.off, pointer.value, id, isNull ? 0 : pointer.refId, 0);
}

/** Settles every pointer that stands or falls with the one in `register`. */
export function assumeNullness(state: State, register: i32, isNull: bool): void {
  const id = state.top.regs[register].id;
  if (isNull && id !== 0 && state.top.regs[register].refId === id) forgetReference(state.top, id);
  for (let frame: Frame | null = state.top; frame !== null; frame = frame.caller) {
    for (let place = 0; place !== NO_PLACE; place = frame.placeAfter(place)) {
      const reg = frame.at(place);
      if (reg.id !== id || !reg.has(MAYBE_NULL) || (id === 0 && !reg.has(RCU))) continue;
      if (reg.value.isZero && (reg.off === 0 || reg.has(ALLOCATED | NON_OWNING)))
        frame.update(place, settled(reg, isNull, false));
    }
  }
}

/** A kernel pointer may be null whatever its type says, so being equal to one shows nothing. */
export function assumeEqualPointers(state: State, dst: i32, src: i32): void {
  const regs = state.top.regs;
  const silent = (1 << Kind.scalar) | (1 << Kind.btf_id);
  if (regs[dst].isAmong(silent) || regs[src].isAmong(silent)) return;
  if (isNeverNull(regs[dst]) && regs[src].has(MAYBE_NULL)) regs[src] = settled(regs[src], false, true);
  if (isNeverNull(regs[src]) && regs[dst].has(MAYBE_NULL)) regs[dst] = settled(regs[dst], false, true);
}
