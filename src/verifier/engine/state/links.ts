// Copies of a scalar share an id, so that a comparison of one teaches about all.
import { FIRST_SLOT, SPILLED } from '../../shared/frames.js';
import { DISPLACED } from '../../shared/registers.js';
import { displace } from '../scalar/arithmetic.js';
import { Walk } from '../walk.js';
import { Frame } from './frame.js';
import { frameOf, locate, NO_PLACE, placeOf } from './places.js';
import { Reg } from './register.js';
import { State } from './state.js';

/** One comparison informs at most this many; the others lose their link. */
const MAX_LINKED = 6;

/** Returns what a copy of `register` holds, first giving a scalar an id for the two to share. */
export function linkForCopy(walk: Walk, register: i32): Reg {
  const reg = walk.peek(register);
  if (!reg.isScalar || (reg.id !== 0 && (reg.id & DISPLACED) === 0)) return reg;
  const id = reg.value.isConstant && walk.can.linkedScalars ? 0 : walk.newId();
  const linked = reg.withId(id, reg.id === 0 ? reg.off : 0);
  walk.set(register, linked);
  return linked;
}

function isLinked(reg: Reg, id: i32): bool {
  return reg.isScalar && ((reg.id ^ id) & ~DISPLACED) === 0;
}

/** Adds to `found` the locations of the scalars that are linked to `operand`, itself included. */
export function collectLinked(walk: Walk, operand: Reg, found: i32[]): void {
  if (!operand.isScalar || operand.id === 0) return;
  for (let frame: Frame | null = walk.frame; frame !== null; frame = frame.caller) {
    for (let place = 0; place !== NO_PLACE; place = frame.placeAfter(place)) {
      const reg = frame.at(place);
      if (!isLinked(reg, operand.id)) continue;
      if (!walk.can.narrowSpills && place >= FIRST_SLOT && !frame.stack[place - FIRST_SLOT].isAll(SPILLED)) continue;
      if (found.length < MAX_LINKED || !walk.can.linkedScalars) found.push(locate(frame.index, place));
      else frame.update(place, reg.withId(0, 0));
    }
  }
}

/** Passes what is now known of `register` to the scalars among `linked` that share its id. */
export function informLinked(state: State, register: i32, linked: i32[]): void {
  const known = state.top.regs[register];
  if (!known.isScalar || known.id === 0) return;
  for (let index = 0; index < linked.length; index++) {
    const frame = state.frameAt(frameOf(linked[index]));
    const place = placeOf(linked[index]);
    const reg = frame.at(place);
    if (reg === known || !isLinked(reg, known.id)) continue;
    const isApart = ((reg.id | known.id) & DISPLACED) !== 0 && reg.off !== known.off;
    frame.update(place, isApart ? reg.withValue(displace(known.value, i64(reg.off) - known.off)) : known);
  }
}
