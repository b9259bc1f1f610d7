// Whether a checkpoint covers the current state, so that exploring on from here could find nothing new.
import { REGISTER_COUNT } from '../../../isa/opcodes.js';
import { DATA, DYNPTR, ITERATOR, SPILLED, UNWRITTEN, ZEROED } from '../../shared/frames.js';
import { KindNumber as Kind } from '../../shared/registers.js';
import { Effort } from '../effort.js';
import { Frame } from '../state/frame.js';
import { firstSlots } from '../state/places.js';
import { Reg, UNINIT, UNKNOWN } from '../state/register.js';
import { bytesWithAny, Slot } from '../state/slot.js';
import { State } from '../state/state.js';
import { coarseDemandsOf, demandsOf, EVERYTHING, meets, Precision } from './demands.js';
import { Renaming } from './renaming.js';

/**
 * `Marked` trusts the checkpoint's marks of what was read and what must be precise, which are complete only once it is
 * settled. Until then everything counts: `Within` its bounds, or `Equal` to them.
 */
export enum Strictness {
  Marked,
  Within,
  Equal,
}

const ALL_REGISTERS = (1 << REGISTER_COUNT) - 1;

export class Coverage {
  private readonly ids: Renaming;
  /** What reads as an unknown number. */
  private readonly opaque: i32;
  private strictness: Strictness = Strictness.Marked;

  /** Kernels without `pairedIds` always trust the marks, and rename ids only within a frame. */
  constructor(
    private readonly pairedIds: bool,
    private readonly privileged: bool,
    private readonly effort: Effort,
  ) {
    this.ids = new Renaming(pairedIds);
    this.opaque = privileged ? DATA | UNWRITTEN : DATA;
  }

  covers(old: State, current: State, strictness: Strictness): bool {
    if (old.speculative && !current.speculative) return false;
    this.strictness = this.pairedIds ? strictness : Strictness.Marked;
    this.ids.clear();
    if (!this.isSameId(old.lockId, current.lockId) || (this.pairedIds && old.conditions !== current.conditions)) {
      return false;
    }
    if (!old.hasCallsitesOf(current)) return false;
    for (let frame: Frame | null = old.top; frame !== null; frame = frame.caller) {
      const other = current.frameAt(frame.index);
      if (!this.pairedIds) this.ids.clear();
      if (frame.callbackRounds > other.callbackRounds || !this.placesCover(frame, other)) return false;
      if (frame.refs.length !== other.refs.length) return false;
      for (let at = 0; at < frame.refs.length; at++) if (!this.isSameId(frame.refs[at], other.refs[at])) return false;
    }
    return true;
  }

  private isSameId(old: i32, current: i32): bool {
    return this.pairedIds ? this.ids.allows(old, current) : old === current;
  }

  private placesCover(old: Frame, current: Frame): bool {
    const isMarked = this.strictness === Strictness.Marked;
    const allPrecise = !isMarked || !this.privileged;
    for (let rest = isMarked ? old.read.registers : ALL_REGISTERS; rest !== 0; rest &= rest - 1) {
      const at = ctz(rest);
      const isPrecise = allPrecise || ((old.precise.registers >> at) & 1) !== 0;
      if (!this.registerCovers(old.regs[at], current.regs[at], isPrecise)) return false;
    }
    for (let rest = isMarked ? old.read.slots : firstSlots(old.stack.length); rest !== 0; rest &= rest - 1) {
      const at = i32(ctz(rest));
      const was = old.stack[at];
      const isMissing = at >= current.stack.length;
      if (!isMarked && (isMissing || was.contents !== current.stack[at].contents)) return false;
      if (was.isAll(this.privileged ? this.opaque : UNWRITTEN)) continue;
      const isPrecise = allPrecise || ((old.precise.slots >> at) & 1) !== 0;
      if (isMissing || !this.slotCovers(was, current.stack[at], isPrecise)) return false;
    }
    return true;
  }

  private registerCovers(old: Reg, current: Reg, isPrecise: bool): bool {
    if (old === current && old.id === 0 && old.refId === 0) return true;
    if (this.strictness === Strictness.Equal) return meets(EVERYTHING, old, current, this.ids);
    if (this.strictness === Strictness.Marked && old.kind === Kind.uninit) return true;
    const precision = this.effort.needsEqualScalars ? Precision.Exact : isPrecise ? Precision.Bounds : Precision.None;
    if (this.pairedIds) return meets(demandsOf(old, precision), old, current, this.ids);
    return old.equals(current) || meets(coarseDemandsOf(old, precision), old, current, this.ids);
  }

  /** The number that a load of all of a slot gives; UNINIT if it gives none. */
  private numberIn(slot: Slot): Reg {
    if (slot.isAll(this.opaque)) return UNKNOWN;
    return slot.isAll(SPILLED) && slot.reg.isScalar ? slot.reg : UNINIT;
  }

  private slotCovers(old: Slot, current: Slot, isPrecise: bool): bool {
    if (this.pairedIds && this.numberIn(old).isScalar && this.numberIn(current).isScalar) {
      return this.registerCovers(this.numberIn(old), this.numberIn(current), isPrecise);
    }
    // Nothing was taken for granted of an unwritten byte, nor of data, though without privileges it must be no secret.
    const harmless = old.bytesOf(UNWRITTEN) | (old.bytesOf(DATA) & (this.privileged ? -1 : current.bytesOf(ZEROED)));
    if (bytesWithAny(old.contents ^ current.contents) & ~harmless) return false;
    if (old.holds === SPILLED) return this.registerCovers(old.reg, current.reg, isPrecise);
    if (!this.pairedIds || (old.holds & (DYNPTR | ITERATOR)) === 0) return true;
    // How far an iterator has come does not count, or no loop over one would ever converge.
    return old.reg.type.origin === current.reg.type.origin && this.ids.allows(old.reg.refId, current.reg.refId);
  }
}
