// Copies of a scalar share an id, so that a comparison of one teaches about all.
import { FRAME_POINTER } from '../../isa/instruction.js';
import { displace } from '../scalar/arithmetic.js';
import { constant } from '../scalar/scalar.js';
import type { Walk } from '../walk.js';
import { frameOf, locate, placeOf } from './history.js';
import { FIRST_SLOT } from './places.js';
import { DISPLACED, type Reg } from './register.js';
import { SPILLED } from './slot.js';
import type { State } from './state.js';

/** One comparison informs at most this many; the others lose their link. */
const MAX_LINKED = 6;

export const unlinked = (reg: Reg): Reg => (reg.id === 0 && reg.off === 0 ? reg : reg.withId(0, 0));

/** Returns what a copy of `register` holds, first giving a scalar an id for the two to share. */
export function linkForCopy(walk: Walk, register: number): Reg {
  let reg = walk.peek(register);
  if (reg.kind !== 'scalar') return reg;
  if (reg.id & DISPLACED) reg = unlinked(reg);
  if (reg.id === 0 && !(reg.value.isConstant && walk.program.can.linkedScalars))
    reg = reg.withId(walk.newId(), reg.off);
  walk.set(register, reg);
  return reg;
}

const isLinked = (reg: Reg, id: number): boolean => reg.kind === 'scalar' && ((reg.id ^ id) & ~DISPLACED) === 0;

/** Adds to `found` the locations of the scalars that share `id`. */
export function collectLinked({ state: { frames }, program }: Walk, id: number, found: number[]): void {
  for (let index = frames.length - 1; index >= 0; index--) {
    const frame = frames[index];
    const end = FIRST_SLOT + frame.stack.length;
    for (let place = 0; place < end; place = place === FRAME_POINTER - 1 ? FIRST_SLOT : place + 1) {
      const reg = frame.at(place);
      if (reg === undefined || !isLinked(reg, id)) continue;
      if (!program.can.narrowSpills && place >= FIRST_SLOT && !frame.stack[place - FIRST_SLOT].isAll(SPILLED)) continue;
      if (found.length < MAX_LINKED || !program.can.linkedScalars) found.push(locate(index, place));
      else frame.update(place, unlinked(reg));
    }
  }
}

/** Passes what is now known of `register` to the scalars among `linked` that share its id. */
export function informLinked({ frames, top }: State, register: number, linked: readonly number[]): void {
  const known = top.regs[register];
  if (known.kind !== 'scalar' || known.id === 0) return;
  for (const location of linked) {
    const frame = frames[frameOf(location)];
    const reg = frame.at(placeOf(location));
    if (reg === undefined || reg === known || !isLinked(reg, known.id)) continue;
    if (((reg.id | known.id) & DISPLACED) === 0 || reg.off === known.off) frame.update(placeOf(location), known);
    else frame.update(placeOf(location), reg.withValue(displace(0, known.value, constant(reg.off - known.off))));
  }
}
