// Coverage as kernels without `pairedIds` judge it: most pointers must be identical, ids and all, and the links
// between scalars are not compared.
import type { Effort } from '../effort.js';
import type { Frame } from '../state/frame.js';
import { FIRST_SLOT } from '../state/places.js';
import { isPacket, MAYBE_NULL, type Reg } from '../state/register.js';
import { SPILLED } from '../state/slot.js';
import type { State } from '../state/state.js';
import { bytesCover, type Comparison, isOpaque } from './compare.js';
import { alike, rangeCovers, samePlace, sameType } from './registers.js';

export class CoarseComparison implements Comparison {
  /** Anew for each frame. Several old ids may stand for one current id. */
  private readonly ids = new Map<number, number>();

  constructor(
    private readonly privileged: boolean,
    private readonly effort: Effort,
  ) {}

  covers(old: State, current: State): boolean {
    if ((old.speculative && !current.speculative) || old.lock?.id !== current.lock?.id) return false;
    return (
      old.hasCallsitesOf(current) && old.frames.every((frame, index) => this.frameCovers(frame, current.frames[index]))
    );
  }

  private frameCovers(old: Frame, current: Frame): boolean {
    if (this.ids.size > 0) this.ids.clear();
    for (let place = old.read.after(-1); place >= 0; place = old.read.after(place)) {
      const isPrecise = !this.privileged || old.precise.has(place);
      if (place >= FIRST_SLOT) {
        const [was, is] = [old.stack[place - FIRST_SLOT], current.stack.at(place - FIRST_SLOT)];
        if (was.bytes === 0 || (this.privileged && isOpaque(was, true))) continue;
        if (is === undefined || !bytesCover(was, is, this.privileged)) return false;
        if (was.holds === SPILLED && !this.registerCovers(was.reg, is.reg, isPrecise)) return false;
      } else if (!this.registerCovers(old.regs[place], current.regs[place], isPrecise)) {
        return false;
      }
    }
    return old.refs.length === current.refs.length && old.refs.every(({ id }, index) => id === current.refs[index].id);
  }

  private pair(old: number, current: number): boolean {
    if (!this.ids.has(old)) this.ids.set(old, current);
    return this.ids.get(old) === current;
  }

  private registerCovers(old: Reg, current: Reg, isPrecise: boolean): boolean {
    if (old.kind === 'uninit' || (old.id === current.id && old.refId === current.refId && alike(old, current)))
      return true;
    if (!sameType(old, current)) return false;
    if (old.kind === 'scalar') return !this.effort.needsEqualScalars && (!isPrecise || old.value.covers(current.value));
    if (old.kind === 'map_key' || old.kind === 'map_value') {
      return (
        samePlace(old, current) &&
        (old.has(MAYBE_NULL) ? this.pair(old.id, current.id) : old.value.covers(current.value))
      );
    }
    if (!isPacket(old) || !rangeCovers(old, current)) return false;
    return (old.id === 0 || this.pair(old.id, current.id)) && old.value.covers(current.value);
  }
}
