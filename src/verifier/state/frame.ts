// One function's registers, stack and references on one path: a view of the engine's, good for one instruction.
import { present } from '../../base/errors.js';
import type { Address } from '../bridge/exports.js';
import type { Values } from '../bridge/values.js';
import type { Reg } from './register.js';
import type { Slot } from './slot.js';

/** In the order of `RoleNumber`. */
export const ROLES = ['function', 'callback', 'async', 'exception'] as const;

/** Why a frame runs; fixed for as long as it lives. */
export interface Activation {
  readonly index: number;
  readonly subprogram: number;
  readonly callsite: number;
  /** A `callback` runs within its helper's call; an `async` one later, with no caller. */
  readonly role: (typeof ROLES)[number];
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

export class Frame {
  constructor(
    private readonly values: Values,
    private readonly address: Address,
  ) {}

  get activation(): Activation {
    return this.values.activationAt(this.values.engine.activationOf(this.address));
  }

  get caller(): Frame | undefined {
    const caller = this.values.engine.callerOf(this.address);
    return caller === 0 ? undefined : new Frame(this.values, caller);
  }

  /** These two are copies. */
  get regs(): readonly Reg[] {
    const { memory, engine, regs } = this.values;
    return memory.map(engine.regsOf(this.address), regs.at);
  }

  get stack(): readonly Slot[] {
    const { memory, engine, slots } = this.values;
    return memory.map(engine.stackOf(this.address), slots.at);
  }

  get refs(): readonly Reference[] {
    const { memory, engine, references } = this.values;
    return memory.map(engine.refsOf(this.address), (id) => present(references.get(id), 'the reference'));
  }

  set refs(refs: readonly Reference[]) {
    const { memory, engine, references } = this.values;
    for (const reference of refs) references.set(reference.id, reference);
    engine.setRefs(this.address, memory.storeWords(refs.map(({ id }) => id)));
  }

  /** How often the callback of the call under way has run. */
  get callbackRounds(): number {
    return this.values.engine.roundsOf(this.address);
  }

  set callbackRounds(rounds: number) {
    this.values.engine.setRounds(this.address, rounds);
  }

  /** Changes what is known of the register or object at a place. It does not count as a write. */
  update(place: number, reg: Reg): void {
    this.values.engine.update(this.address, place, this.values.regs.store(reg));
  }

  /** Overwrites all of a slot. */
  writeSlot(index: number, slot: Slot): void {
    this.values.engine.writeSlot(this.address, index, this.values.slots.store(slot));
  }

  /** What a call does to R0 to R5 of the frame that makes it. */
  receive(result: Reg): void {
    this.values.engine.clobberScratch(this.address);
    this.update(0, result);
  }

  markRead(place: number): void {
    this.values.engine.markRead(this.address, place);
  }

  /** What the log shows of a place; see shared/frames.ts. */
  marksOf(place: number): number {
    return this.values.engine.marksOf(this.address, place);
  }
}
