// Two states may number their ids differently, so long as one numbering maps onto the other.
import { DISPLACED } from '../../shared/registers.js';

/** Stand-ins for scalars that have no id start above any id that a verification gives out. */
const FIRST_STAND_IN = 1 << 29;

export class Renaming {
  private readonly oldIds: i32[] = [];
  private readonly newIds: i32[] = [];
  private count: i32 = 0;

  /** Unless `isOneToOne`, several old ids may stand for one new one, or for none. */
  constructor(private readonly isOneToOne: bool) {}

  clear(): void {
    this.count = 0;
  }

  /** Adds that `old` is now called `current`; false if that contradicts what came before. */
  allows(old: i32, current: i32): bool {
    if (this.isOneToOne && (old === 0 || current === 0)) return old === current;
    for (let at = 0; at < this.count; at++) {
      if (this.oldIds[at] === old) return this.newIds[at] === current;
      if (this.isOneToOne && this.newIds[at] === current) return false;
    }
    this.oldIds[this.count] = old;
    this.newIds[this.count++] = current;
    return true;
  }

  /** The current state may link scalars that the old one did not, but must link those that it did. */
  keepsLink(old: i32, current: i32): bool {
    if (old === 0) return true;
    if ((old ^ current) & DISPLACED) return false;
    if (old & DISPLACED && !this.allows(old ^ DISPLACED, current ^ DISPLACED)) return false;
    return this.allows(old, current === 0 ? FIRST_STAND_IN + this.count : current);
  }
}
