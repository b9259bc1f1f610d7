// What cannot be told from the code alone about the way a path went, so that it can be retraced. Exploration is depth
// first, so one stack of entries serves all paths: a waiting path's entries lie below those of the current one.
import type { State } from './state.js';

/** A place in a given frame, in one number below 1023. */
export const locate = (frame: number, place: number): number => (frame << 7) | place;
export const frameOf = (location: number): number => location >> 7;
export const placeOf = (location: number): number => location & 127;

export const NO_SLOT = -1;
/** A word holds three locations, each plus one, in ten bits apiece. */
export const LINK_BITS = 10;

// The words of an entry.
const INSN = 0;
const FROM = 1;
const SLOT = 2;
const STACK_POINTERS = 3;
const LINKS = 4;
const ENTRY_WORDS = 6;

/** What was noted about one executed instruction. */
export interface Turn {
  /** The location of the slot that it spilled a register to or filled one from. */
  readonly slot: number;
  /** For a comparison: which of its registers, as a mask, point to the stack. */
  readonly stackPointers: number;
  /** For a comparison: the locations of up to six scalars that it taught about together. */
  readonly firstLinks: number;
  readonly lastLinks: number;
}

export class History {
  words = new Int32Array(64 * ENTRY_WORDS);

  /** Starts entry number `entry`: `insn` was executed after `from`. */
  start(entry: number, insn: number, from: number): void {
    const at = entry * ENTRY_WORDS;
    if (at === this.words.length) {
      const grown = new Int32Array(2 * at);
      grown.set(this.words);
      this.words = grown;
    }
    const { words } = this;
    words[at + INSN] = insn;
    words[at + FROM] = from;
    words[at + SLOT] = NO_SLOT;
    words[at + STACK_POINTERS] = words[at + LINKS] = words[at + LINKS + 1] = 0;
  }

  noteSlot(entry: number, location: number): void {
    this.words[entry * ENTRY_WORDS + SLOT] = location;
  }

  noteStackPointers(entry: number, registers: number): void {
    this.words[entry * ENTRY_WORDS + STACK_POINTERS] = registers;
  }

  noteLinks(entry: number, locations: readonly number[]): void {
    for (let index = 0; index < locations.length; index++) {
      const word = entry * ENTRY_WORDS + LINKS + (index & 1);
      this.words[word] = (this.words[word] << LINK_BITS) | (locations[index] + 1);
    }
  }
}

/** Walks the stretch between a state and its parent backwards. As a Turn, it is that of the instruction at hand. */
export class Retrace implements Turn {
  insn = 0;
  slot = NO_SLOT;
  stackPointers = 0;
  firstLinks = 0;
  lastLinks = 0;
  /** How many of the stretch's entries are left, that of the instruction at hand included. */
  left = 0;
  private isNoted = false;
  private first = 0;
  private base = 0;

  constructor(private readonly history: History) {}

  start(state: State, insn: number): void {
    this.first = state.first;
    this.base = state.historyStart;
    this.left = state.historyEnd - state.historyStart;
    this.moveTo(insn);
  }

  /** False at the start of the stretch. */
  back(): boolean {
    const { isNoted } = this;
    if (this.insn === this.first && this.left === (isNoted ? 1 : 0)) return false;
    this.moveTo(isNoted ? this.history.words[(this.base + --this.left) * ENTRY_WORDS + FROM] : this.insn - 1);
    return true;
  }

  private moveTo(insn: number): void {
    const { words } = this.history;
    const at = (this.base + this.left - 1) * ENTRY_WORDS;
    const isNoted = (this.isNoted = this.left > 0 && words[at + INSN] === insn);
    this.insn = insn;
    this.slot = isNoted ? words[at + SLOT] : NO_SLOT;
    this.stackPointers = isNoted ? words[at + STACK_POINTERS] : 0;
    this.firstLinks = isNoted ? words[at + LINKS] : 0;
    this.lastLinks = isNoted ? words[at + LINKS + 1] : 0;
  }
}
