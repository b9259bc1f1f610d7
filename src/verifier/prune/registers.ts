// Whether what was verified with one register's content also holds for another's.
import { DISPLACED, isPacket, type Reg } from '../state/register.js';
import type { IdPairing } from './ids.js';

function sameTarget(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return !a && !b;
  for (const key in a) if (Reflect.get(a, key) !== Reflect.get(b, key)) return false;
  return true;
}

export const sameType = (old: Reg, current: Reg): boolean => old.kind === current.kind && old.flags === current.flags;

export const samePlace = (old: Reg, current: Reg): boolean =>
  old.off === current.off && sameTarget(old.target, current.target);

/** Equal in all but their ids. */
export const alike = (old: Reg, current: Reg): boolean =>
  old === current || (sameType(old, current) && old.value.equals(current.value) && samePlace(old, current));

const pairIds = (old: Reg, current: Reg, ids: IdPairing): boolean =>
  ids.pair(old.id, current.id) && ids.pair(old.refId, current.refId);

export const equivalent = (old: Reg, current: Reg, ids: IdPairing): boolean =>
  alike(old, current) && pairIds(old, current, ids);

function scalarCovers(old: Reg, current: Reg, ids: IdPairing): boolean {
  if (old.id !== 0) {
    if ((old.id ^ current.id) & DISPLACED || (old.id & DISPLACED && old.off !== current.off)) return false;
    if (!ids.pairScalars(old.id, current.id)) return false;
  }
  return old.value.covers(current.value);
}

/** The current packet pointer must be known to reach at least as far as the old one. */
export function rangeCovers(old: Reg, current: Reg): boolean {
  if (!isPacket(old) || !isPacket(current) || old.off !== current.off) return false;
  return old.target < 0 || current.target < 0 ? old.target === current.target : old.target <= current.target;
}

/** How much of a scalar counts: nothing, that it lies within the old one, or that it equals it. */
export type ScalarRule = 'any' | 'within' | 'equal';

export function covers(old: Reg, current: Reg, ids: IdPairing, rule: ScalarRule): boolean {
  if (!sameType(old, current)) return false;
  switch (old.kind) {
    case 'scalar':
      if (rule === 'equal') return alike(old, current) && ids.pairScalars(old.id, current.id);
      return rule === 'any' || scalarCovers(old, current, ids);
    case 'map_key':
    case 'map_value':
    case 'mem':
    case 'buf':
    case 'tp_buffer':
      return samePlace(old, current) && old.value.covers(current.value) && pairIds(old, current, ids);
    case 'packet':
    case 'packet_meta':
      return rangeCovers(old, current) && ids.pair(old.id, current.id) && old.value.covers(current.value);
    case 'arena':
      return true;
    default:
      return equivalent(old, current, ids);
  }
}
