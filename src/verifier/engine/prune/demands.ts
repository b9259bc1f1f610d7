// What a register must have in common with the one that was verified in its place, as a mask of demands.
import { DISPLACED, KindNumber as Kind, MAYBE_NULL } from '../../shared/registers.js';
import { Reg } from '../state/register.js';
import { Renaming } from './renaming.js';

const NOTHING = 0;
/** The same kind and modifiers. */
const FORM = 1 << 0;
/** It points to the same thing, at the same fixed offset. */
const PLACE = 1 << 1;
/** Its value, or its variable offset, lies within the old one; and the other way round. */
const NO_WIDER = 1 << 2;
const NO_NARROWER = 1 << 3;
/** The packet is known to reach at least as far from it; and the other way round. */
const AS_FAR = 1 << 4;
const NO_FURTHER = 1 << 5;
/** The same ids, up to renaming. */
const IDS = 1 << 6;
/** It is linked to the same scalars, at the same distance. */
const LINKS = 1 << 7;
const IMPOSSIBLE = 1 << 8;

const SAME_VALUE = FORM | PLACE | NO_WIDER | NO_NARROWER;
export const EVERYTHING = SAME_VALUE | AS_FAR | NO_FURTHER | IDS;

const MAP_MEMORY = (1 << Kind.map_key) | (1 << Kind.map_value);
/** Accesses through these are checked against their bounds, so fewer possible offsets are as safe. */
const BOUNDED = MAP_MEMORY | (1 << Kind.mem) | (1 << Kind.buf) | (1 << Kind.tp_buffer);

/** How much of a scalar's value counts. */
export enum Precision {
  None,
  Bounds,
  Exact,
}

export function demandsOf(old: Reg, precision: Precision): i32 {
  if (old.isScalar) {
    if (precision === Precision.None) return FORM;
    return LINKS | (precision === Precision.Exact ? SAME_VALUE : FORM | NO_WIDER);
  }
  if (old.isAmong(BOUNDED) || old.isPacket) return FORM | PLACE | NO_WIDER | AS_FAR | IDS;
  return old.kind === Kind.arena ? FORM : EVERYTHING;
}

/** For kernels without `pairedIds`, of a register that is not the very same as the old one. */
export function coarseDemandsOf(old: Reg, precision: Precision): i32 {
  if (old.isScalar && precision !== Precision.Exact) return precision === Precision.None ? FORM : FORM | NO_WIDER;
  if (old.isAmong(MAP_MEMORY)) return FORM | PLACE | (old.has(MAYBE_NULL) ? IDS : NO_WIDER);
  return old.isPacket ? FORM | PLACE | NO_WIDER | AS_FAR | (old.id === 0 ? NOTHING : IDS) : IMPOSSIBLE;
}

export function meets(demands: i32, old: Reg, current: Reg, ids: Renaming): bool {
  if (demands & IMPOSSIBLE || (demands & FORM && old.type.form !== current.type.form)) return false;
  if (demands & PLACE && (old.type !== current.type || old.off !== current.off)) return false;
  if (demands & NO_WIDER && !old.value.covers(current.value)) return false;
  if (demands & NO_NARROWER && !current.value.covers(old.value)) return false;
  if (demands & AS_FAR && old.range !== current.range) {
    // A negative range says on which side of the packet's end the pointer lies.
    if (demands & NO_FURTHER || old.range < 0 || old.range > current.range) return false;
  }
  if (demands & LINKS)
    return ((old.id & DISPLACED) === 0 || old.off === current.off) && ids.keepsLink(old.id, current.id);
  return (demands & IDS) === 0 || (ids.allows(old.id, current.id) && ids.allows(old.refId, current.refId));
}
