// Two states may number their ids differently, so long as one numbering maps onto the other.
import { DISPLACED } from '../state/register.js';

/** Stand-ins for scalars that have no id start above any id that a verification gives out. */
const FIRST_STAND_IN = 1 << 29;

export class IdPairing {
  private readonly pairs: number[] = [];
  private length = 0;
  private standIn = FIRST_STAND_IN;

  reset(): void {
    this.length = 0;
    this.standIn = FIRST_STAND_IN;
  }

  /** Pairs two ids, unless either is already paired with another. */
  pair(old: number, current: number): boolean {
    if (old === 0 || current === 0) return old === current;
    const { pairs } = this;
    for (let at = 0; at < this.length; at += 2) {
      if (pairs[at] === old) return pairs[at + 1] === current;
      if (pairs[at + 1] === current) return false;
    }
    pairs[this.length++] = old;
    pairs[this.length++] = current;
    return true;
  }

  /** The current state may link scalars that the old one did not, but must link those that it did. */
  pairScalars(old: number, current: number): boolean {
    if (old === 0) return true;
    const id = current === 0 ? ++this.standIn : current;
    return this.pair(old, id) && ((old & DISPLACED) === 0 || this.pair(old & ~DISPLACED, id & ~DISPLACED));
  }
}
