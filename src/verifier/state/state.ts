// Everything known at one point of one path. Checkpoints are copies of it, and form a tree through `parent`.
import type { Frame } from './frame.js';
import type { Reg } from './register.js';
import { ITERATOR, SPILLED } from './slot.js';

export interface HeldLock {
  /** The map, or for an allocated object the BTF, that the lock lives in. */
  readonly owner: object;
  /** The id of the pointer that it was taken through. */
  readonly id: number;
}

export class State {
  /** A path that only a mispredicting processor takes. */
  speculative = false;
  lock: HeldLock | undefined = undefined;
  inRcuSection = false;
  preemptionDepth = 0;
  /** In a callback that may sleep though its program may not. */
  sleepable = false;
  /** How often a `may_goto` was passed, and a callback entered; a loop that changes either makes progress. */
  mayGotoDepth = 0;
  callbackDepth = 0;

  parent: State | undefined = undefined;
  /** How many checkpoints lie behind it. */
  depth = 0;
  /** The stretch since `parent`: its first and last instruction, and its entries in the history. */
  first = 0;
  last = -1;
  historyStart = 0;
  historyEnd = 0;
  /** How many paths from here are not yet finished. */
  openPaths = 1;
  /** A checkpoint at the head of a loop that this one is part of. */
  loopHead: State | undefined = undefined;
  headsLoop = false;

  constructor(readonly frames: Frame[]) {}

  get top(): Frame {
    return this.frames[this.frames.length - 1];
  }

  copy(): State {
    const { frames } = this;
    const copy = new State(frames.length === 1 ? [frames[0].copy()] : frames.map((frame) => frame.copy()));
    copy.speculative = this.speculative;
    copy.lock = this.lock;
    copy.inRcuSection = this.inRcuSection;
    copy.preemptionDepth = this.preemptionDepth;
    copy.sleepable = this.sleepable;
    copy.mayGotoDepth = this.mayGotoDepth;
    copy.callbackDepth = this.callbackDepth;
    copy.parent = this.parent;
    copy.depth = this.depth;
    copy.first = this.first;
    copy.last = this.last;
    copy.historyStart = this.historyStart;
    copy.historyEnd = this.historyEnd;
    return copy;
  }

  /** Replaces every register of every frame, spilled ones too, and on request the iterators on the stack. */
  updateAll(change: (reg: Reg) => Reg, withIterators = false): void {
    for (const frame of this.frames) {
      const { regs, stack } = frame;
      for (let index = 0; index < regs.length; index++) regs[index] = change(regs[index]);
      for (let index = 0; index < stack.length; index++) {
        const slot = stack[index];
        if (slot.holds !== SPILLED && !(withIterators && slot.holds === ITERATOR)) continue;
        const changed = change(slot.reg);
        if (changed !== slot.reg) frame.setSlot(index, slot.withReg(changed));
      }
    }
  }

  hasCallsitesOf({ frames }: State): boolean {
    if (frames.length !== this.frames.length) return false;
    return frames.every(({ activation }, index) => activation.callsite === this.frames[index].activation.callsite);
  }
}
