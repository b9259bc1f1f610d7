// Everything known at one point of one path: a view of the engine's, good for one instruction.
import type { Address } from '../bridge/exports.js';
import type { Values } from '../bridge/values.js';
import { Frame } from './frame.js';
import { slotPlace } from './places.js';
import type { Reg } from './register.js';
import { ITERATOR, SPILLED } from './slot.js';

export interface HeldLock {
  /** The map, or for an allocated object the BTF, that the lock lives in. */
  readonly owner: object;
  /** The id of the pointer that it was taken through. */
  readonly id: number;
}

/** What only the rules out here understand. The engine merely tells different conditions apart. */
export interface Conditions {
  readonly lockOwner: object | undefined;
  readonly inRcuSection: boolean;
  readonly preemptionDepth: number;
  /** In a callback that may sleep though its program may not. */
  readonly sleepable: boolean;
}

/** Nothing is held, and no section is open. */
export const AT_FIRST: Conditions = { lockOwner: undefined, inRcuSection: false, preemptionDepth: 0, sleepable: false };

export class State {
  constructor(
    private readonly values: Values,
    readonly address: Address,
  ) {}

  get top(): Frame {
    return new Frame(this.values, this.values.engine.topOf(this.address));
  }

  /** The outermost comes first. */
  get frames(): Frame[] {
    const frames: Frame[] = [];
    for (let frame: Frame | undefined = this.top; frame !== undefined; frame = frame.caller) frames.unshift(frame);
    return frames;
  }

  /** Whether only a mispredicting processor takes the path. */
  get speculative(): boolean {
    return this.values.engine.isSpeculative(this.address) !== 0;
  }

  get sleepable(): boolean {
    return this.conditions.sleepable;
  }

  get lock(): HeldLock | undefined {
    const owner = this.conditions.lockOwner;
    return owner && { owner, id: this.values.engine.lockIdOf(this.address) };
  }

  set lock(lock: HeldLock | undefined) {
    this.change({ lockOwner: lock?.owner }, lock?.id ?? 0);
  }

  get inRcuSection(): boolean {
    return this.conditions.inRcuSection;
  }

  set inRcuSection(inRcuSection: boolean) {
    this.change({ inRcuSection });
  }

  get preemptionDepth(): number {
    return this.conditions.preemptionDepth;
  }

  set preemptionDepth(preemptionDepth: number) {
    this.change({ preemptionDepth });
  }

  /** Replaces every register of every frame, spilled ones too, and on request the iterators on the stack. */
  updateAll(change: (reg: Reg) => Reg, withIterators = false): void {
    const held = withIterators ? SPILLED | ITERATOR : SPILLED;
    for (const frame of this.frames) {
      const visit = (reg: Reg, place: number): void => {
        const changed = change(reg);
        if (changed !== reg) frame.update(place, changed);
      };
      frame.regs.forEach(visit);
      frame.stack.forEach(({ holds, reg }, index) => holds & held && visit(reg, slotPlace(index)));
    }
  }

  private get conditions(): Conditions {
    return this.values.conditions[this.values.engine.conditionsOf(this.address)];
  }

  private change(changes: Partial<Conditions>, lockId = this.values.engine.lockIdOf(this.address)): void {
    this.values.engine.setConditions(this.address, this.values.numberOf({ ...this.conditions, ...changes }), lockId);
  }
}
