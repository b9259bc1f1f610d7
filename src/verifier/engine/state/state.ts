// Everything known about the machine at one point of one path.
import { Frame } from './frame.js';

export class State {
  /** A path that only a mispredicting processor takes. */
  speculative: bool = false;
  /** The host's number for which lock is held, which sections are open, and whether a callback may sleep. */
  conditions: i32 = 0;
  /** The id of the pointer that the lock was taken through. */
  lockId: i32 = 0;
  /** How often a `may_goto` was passed, and a callback entered; a loop that changes either makes progress. */
  mayGotoDepth: i32 = 0;
  callbackDepth: i32 = 0;

  /** `top` is the innermost frame. */
  constructor(public top: Frame) {}

  frameAt(index: i32): Frame {
    let frame = this.top;
    while (frame.index > index) frame = assert(frame.caller);
    return frame;
  }

  copy(): State {
    const copy = new State(this.top.copy());
    copy.speculative = this.speculative;
    copy.conditions = this.conditions;
    copy.lockId = this.lockId;
    copy.mayGotoDepth = this.mayGotoDepth;
    copy.callbackDepth = this.callbackDepth;
    return copy;
  }

  hasCallsitesOf(other: State): bool {
    let theirs: Frame | null = other.top;
    for (let ours: Frame | null = this.top; ours !== null; ours = ours.caller) {
      if (theirs === null || theirs.activation.callsite !== ours.activation.callsite) return false;
      theirs = theirs.caller;
    }
    return theirs === null;
  }
}
