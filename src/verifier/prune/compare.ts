// Whether a checkpoint covers the current state, so that exploring on from here could find nothing new.
import { REGISTER_COUNT } from '../../isa/instruction.js';
import type { Effort } from '../effort.js';
import type { Frame } from '../state/frame.js';
import { FIRST_SLOT, slotPlace } from '../state/places.js';
import { type Reg, UNKNOWN } from '../state/register.js';
import { DATA, DYNPTR, ITERATOR, type Slot, SPILLED, UNWRITTEN, ZEROED } from '../state/slot.js';
import type { State } from '../state/state.js';
import { IdPairing } from './ids.js';
import { covers, equivalent, type ScalarRule } from './registers.js';

/**
 * `marked` trusts the checkpoint's marks of what was read and what must be precise, which are complete only once all
 * its paths have ended. Until then everything counts: `within` its bounds, or `equal` to them.
 */
export type Strictness = 'marked' | 'within' | 'equal';

const LOW_BITS = 0o11111111;

export interface Comparison {
  covers(old: State, current: State, strictness: Strictness): boolean;
}

/** Whether all eight bytes read as an unknown number. With privileges, unwritten ones do too. */
export const isOpaque = ({ bytes }: Slot, privileged: boolean): boolean =>
  (privileged ? bytes | (DATA * LOW_BITS) : bytes) === DATA * LOW_BITS;

export function bytesCover(old: Slot, current: Slot, privileged: boolean): boolean {
  for (let index = 0; index < 8 && old.bytes !== current.bytes; index++) {
    const was = old.byte(index);
    const is = current.byte(index);
    if (was !== is && was !== UNWRITTEN && !(was === DATA && (privileged || is === ZEROED))) return false;
  }
  return true;
}

export class PairedComparison implements Comparison {
  private readonly ids = new IdPairing();
  private strictness: Strictness = 'marked';

  constructor(
    private readonly privileged: boolean,
    private readonly effort: Effort,
  ) {}

  covers(old: State, current: State, strictness: Strictness): boolean {
    const { frames, lock } = old;
    if (frames.length !== current.frames.length || (old.speculative && !current.speculative)) return false;
    if (old.inRcuSection !== current.inRcuSection || old.preemptionDepth !== current.preemptionDepth) return false;
    if (old.sleepable !== current.sleepable || lock?.owner !== current.lock?.owner) return false;
    this.strictness = strictness;
    this.ids.reset();
    if (!this.ids.pair(lock?.id ?? 0, current.lock?.id ?? 0)) return false;
    for (let index = 0; index < frames.length; index++) {
      if (!this.frameCovers(frames[index], current.frames[index])) return false;
    }
    return true;
  }

  private frameCovers(old: Frame, current: Frame): boolean {
    if (old.activation.callsite !== current.activation.callsite || old.callbackRounds > current.callbackRounds)
      return false;
    if (old.refs.length !== current.refs.length) return false;
    if (this.strictness === 'marked') {
      for (let place = old.read.after(-1); place >= 0; place = old.read.after(place)) {
        if (!this.placeCovers(old, current, place)) return false;
      }
    } else {
      if (old.stack.length > current.stack.length) return false;
      for (let place = 0; place < slotPlace(old.stack.length); place++) {
        if (place === REGISTER_COUNT) place = FIRST_SLOT - 1;
        else if (!this.placeCovers(old, current, place)) return false;
      }
    }
    for (let index = 0; index < old.refs.length; index++) {
      if (!this.ids.pair(old.refs[index].id, current.refs[index].id)) return false;
    }
    return true;
  }

  private placeCovers(old: Frame, current: Frame, place: number): boolean {
    const isPrecise = !this.privileged || old.precise.has(place);
    if (place < FIRST_SLOT) return this.registerCovers(old.regs[place], current.regs[place], isPrecise);
    const index = place - FIRST_SLOT;
    return this.slotCovers(
      old.stack[index],
      index < current.stack.length ? current.stack[index] : undefined,
      isPrecise,
    );
  }

  private registerCovers(old: Reg, current: Reg, isPrecise: boolean): boolean {
    if (old === current && old.id === 0 && old.refId === 0) return true;
    if (this.strictness === 'equal') return equivalent(old, current, this.ids);
    const isMarked = this.strictness === 'marked';
    if (isMarked && old.kind === 'uninit') return true;
    let rule: ScalarRule = isMarked && !isPrecise ? 'any' : 'within';
    if (this.effort.needsEqualScalars) rule = 'equal';
    return covers(old, current, this.ids, rule);
  }

  private asScalar(slot: Slot): Reg | undefined {
    if (slot.isAll(SPILLED)) return slot.reg.kind === 'scalar' ? slot.reg : undefined;
    return isOpaque(slot, this.privileged) ? UNKNOWN : undefined;
  }

  private slotCovers(old: Slot, current: Slot | undefined, isPrecise: boolean): boolean {
    if (this.strictness !== 'marked' && old.bytes !== current?.bytes) return false;
    if (old.isAll(UNWRITTEN) || (this.privileged && isOpaque(old, true))) return true;
    if (current === undefined) return false;
    const oldScalar = this.asScalar(old);
    const currentScalar = oldScalar && this.asScalar(current);
    if (oldScalar && currentScalar)
      return this.registerCovers(oldScalar, currentScalar, isPrecise && old.holds === SPILLED);

    if (!bytesCover(old, current, this.privileged)) return false;
    if (old.holds === SPILLED) return this.registerCovers(old.reg, current.reg, isPrecise);
    return (old.holds !== DYNPTR && old.holds !== ITERATOR) || this.objectCovers(old.reg, current.reg);
  }

  /** How far an iterator has come does not count, or no loop over one would ever converge. */
  private objectCovers(old: Reg, current: Reg): boolean {
    let same = false;
    if (old.kind === 'dynptr_ptr' && current.kind === 'dynptr_ptr') {
      same = old.target.type === current.target.type && old.target.first === current.target.first;
    } else if (old.kind === 'iterator' && current.kind === 'iterator') {
      const [was, is] = [old.target, current.target];
      same = old.flags === current.flags && was.typeId === is.typeId && was.active === is.active;
    }
    return same && this.ids.pair(old.refId, current.refId);
  }
}
