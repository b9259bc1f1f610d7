// One function's registers, stack and references on one path.
import { FRAME_POINTER, REGISTER_COUNT } from '../../isa/instruction.js';
import { FIRST_SLOT, Places } from './places.js';
import { pointerTo, type Reg, UNINIT } from './register.js';
import { EMPTY_SLOT, type Slot, SPILLED } from './slot.js';

export const MAX_FRAMES = 8;
export const NO_CALLSITE = -1;

/** Why a frame runs; fixed for as long as it lives. */
export interface Activation {
  readonly index: number;
  readonly subprogram: number;
  readonly callsite: number;
  /** A `callback` runs within its helper's call; an `async` one later, with no caller. */
  readonly role: 'function' | 'callback' | 'async' | 'exception';
  /** How many async callbacks armed one another to get here. */
  readonly asyncDepth: number;
}

export interface Reference {
  readonly id: number;
  /** Where it was acquired. */
  readonly insn: number;
  /** The index of the callback's frame that acquired it, or 0. */
  readonly callback: number;
}

const NO_PLACES = new Places();

export class Frame {
  refs: readonly Reference[] = [];
  /** How often the callback of the call under way has run. */
  callbackRounds = 0;
  /** Since the last checkpoint. */
  written = NO_PLACES;
  /** Only in a checkpoint: what the paths from it read, and where they need the exact value. */
  read = NO_PLACES;
  precise = NO_PLACES;
  /** This frame in the last checkpoint. R0 to R5 pass between caller and callee, so they have their own. */
  parent: Frame | undefined = undefined;
  scratchParent: Frame | undefined = undefined;
  /** Copies share the array of slots until one of them writes. */
  private ownsSlots = false;

  private constructor(
    readonly activation: Activation,
    readonly regs: Reg[],
    private slots: Slot[],
  ) {}

  static enter(activation: Activation): Frame {
    const regs = new Array<Reg>(REGISTER_COUNT).fill(UNINIT);
    regs[FRAME_POINTER] = pointerTo('stack', activation.index);
    const frame = new Frame(activation, regs, []);
    frame.written = new Places();
    return frame;
  }

  /** Slot 0 is next to the frame pointer. */
  get stack(): readonly Slot[] {
    return this.slots;
  }

  setSlot(index: number, slot: Slot): void {
    if (this.slots[index] === slot) return;
    if (!this.ownsSlots) this.slots = this.slots.slice();
    this.ownsSlots = true;
    this.slots[index] = slot;
  }

  grow(slots: number): void {
    while (this.slots.length < slots) this.setSlot(this.slots.length, EMPTY_SLOT);
  }

  /** The register at a place; undefined for a slot that holds none. */
  at(place: number): Reg | undefined {
    if (place < FIRST_SLOT) return this.regs[place];
    const index = place - FIRST_SLOT;
    return index < this.slots.length && this.slots[index].holds === SPILLED ? this.slots[index].reg : undefined;
  }

  /** Changes what is known of the register at a place. It does not count as a write. */
  update(place: number, reg: Reg): void {
    if (place < FIRST_SLOT) this.regs[place] = reg;
    else this.setSlot(place - FIRST_SLOT, this.slots[place - FIRST_SLOT].withReg(reg));
  }

  copy(): Frame {
    const copy = new Frame(this.activation, this.regs.slice(), this.slots);
    this.ownsSlots = false;
    copy.refs = this.refs;
    copy.callbackRounds = this.callbackRounds;
    copy.written = this.written.copy();
    copy.parent = this.parent;
    copy.scratchParent = this.scratchParent;
    return copy;
  }
}
