// What cannot be told from the code alone about the way a path went, so that it can be retraced.
import type { State } from './state.js';

/** A place in a given frame, in one number. */
export const locate = (frame: number, place: number): number => (frame << 7) | place;
export const frameOf = (location: number): number => location >> 7;
export const placeOf = (location: number): number => location & 127;

/** One executed instruction worth noting. Paths that part share what came before. */
export class History {
  /** How many entries there are since the last checkpoint, this one included. */
  readonly length: number;
  /** The location of the slot that it spilled a register to or filled one from; -1 for none. */
  slot = -1;
  /** For a comparison: which of its registers, as a mask, point to the stack. */
  stackPointers = 0;
  /** For a comparison: the locations of the scalars that it taught about together. */
  linked: readonly number[] | undefined = undefined;

  constructor(
    readonly insn: number,
    /** The instruction executed before it. */
    readonly from: number,
    readonly older: History | undefined,
  ) {
    this.length = older === undefined ? 1 : older.length + 1;
  }
}

/** Walks the stretch between a state and its parent backwards. */
export class Retrace {
  insn = 0;
  private first = 0;
  private rest: History | undefined = undefined;

  start(state: State, insn: number): void {
    this.insn = insn;
    this.first = state.first;
    this.rest = state.history;
  }

  /** What was noted about the instruction at hand. */
  get entry(): History | undefined {
    return this.rest !== undefined && this.rest.insn === this.insn ? this.rest : undefined;
  }

  /** False at the start of the stretch. */
  back(): boolean {
    const { entry } = this;
    if (this.insn === this.first && (entry === undefined ? this.rest : entry.older) === undefined) return false;
    if (entry === undefined) {
      this.insn--;
    } else {
      this.insn = entry.from;
      this.rest = entry.older;
    }
    return true;
  }
}
