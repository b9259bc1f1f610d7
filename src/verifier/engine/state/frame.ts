// One function's registers, stack and references on one path.
import { FRAME_POINTER, REGISTER_COUNT } from '../../../isa/opcodes.js';
import { FIRST_SLOT, RoleNumber, SPILLED } from '../../shared/frames.js';
import { NO_PLACE, Places } from './places.js';
import { Reg, UNINIT } from './register.js';
import { EMPTY_SLOT, Slot } from './slot.js';

/** Why a frame runs; fixed for as long as it lives. The host reads the fields by their order: see bridge/values.ts. */
export class Activation {
  constructor(
    readonly index: i32,
    readonly subprogram: i32,
    readonly callsite: i32,
    readonly role: RoleNumber,
    /** How many async callbacks armed one another to get here. */
    readonly asyncDepth: i32,
  ) {}
}

const NO_SLOTS = new StaticArray<Slot>(0);
const NO_REFERENCES = new StaticArray<i32>(0);
const NO_PLACES = new Places();

/** The first `length` elements, in a new array that may be longer. */
function resized<T>(array: StaticArray<T>, length: i32): StaticArray<T> {
  const copy = new StaticArray<T>(length);
  memory.copy(changetype<usize>(copy), changetype<usize>(array), min(length, array.length) * sizeof<T>());
  return copy;
}

export class Frame {
  caller: Frame | null = null;
  /** The ids of the references that are held. Never changed in place. */
  refs: StaticArray<i32> = NO_REFERENCES;
  /** How often the callback of the call under way has run. */
  callbackRounds: i32 = 0;
  /** Since the last checkpoint. */
  readonly written: Places = new Places();
  /** Only in a checkpoint: what the paths from it read, and where they need the exact value. */
  read: Places = NO_PLACES;
  precise: Places = NO_PLACES;
  /** This frame in the last checkpoint. R0 to R5 pass between caller and callee, so they have their own. */
  parent: Frame | null = null;
  scratchParent: Frame | null = null;
  /** Copies share the array of slots until one of them writes. */
  private ownsStack: bool = false;

  private constructor(
    readonly activation: Activation,
    readonly regs: StaticArray<Reg>,
    public stack: StaticArray<Slot>,
  ) {}

  static enter(activation: Activation, framePointer: Reg): Frame {
    const regs = new StaticArray<Reg>(REGISTER_COUNT).fill(UNINIT);
    regs[FRAME_POINTER] = framePointer;
    return new Frame(activation, regs, NO_SLOTS);
  }

  get index(): i32 {
    return this.activation.index;
  }

  setSlot(index: i32, slot: Slot): void {
    if (this.stack[index] === slot) return;
    if (!this.ownsStack) this.resizeStack(this.stack.length);
    this.stack[index] = slot;
  }

  resizeStack(slots: i32): void {
    const before = this.stack.length;
    this.stack = resized(this.stack, slots).fill(EMPTY_SLOT, before);
    this.ownsStack = true;
  }

  /** The register at a place; UNINIT for a slot that holds none. */
  at(place: i32): Reg {
    if (place < FIRST_SLOT) return this.regs[place];
    const index = place - FIRST_SLOT;
    return index < this.stack.length && this.stack[index].holds === SPILLED ? this.stack[index].reg : UNINIT;
  }

  /** Goes through all places, from 0 until it gives NO_PLACE. */
  placeAfter(place: i32): i32 {
    const next = place === FRAME_POINTER ? FIRST_SLOT : place + 1;
    return next - FIRST_SLOT < this.stack.length ? next : NO_PLACE;
  }

  /** Changes what is known of the register at a place. It does not count as a write. */
  update(place: i32, reg: Reg): void {
    if (place < FIRST_SLOT) this.regs[place] = reg;
    else this.setSlot(place - FIRST_SLOT, this.stack[place - FIRST_SLOT].withReg(reg));
  }

  /** With its callers. */
  copy(): Frame {
    const copy = new Frame(this.activation, resized(this.regs, REGISTER_COUNT), this.stack);
    const caller = this.caller;
    this.ownsStack = false;
    if (caller !== null) copy.caller = caller.copy();
    copy.refs = this.refs;
    copy.callbackRounds = this.callbackRounds;
    copy.written.set(this.written.registers, this.written.slots);
    copy.parent = this.parent;
    copy.scratchParent = this.scratchParent;
    return copy;
  }
}
