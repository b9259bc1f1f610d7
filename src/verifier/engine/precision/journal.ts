// Where values came from. Each instruction of the path under way has an entry, in which its rule notes what it made
// out of what; retracing reads the entries backwards and never looks at the code. Exploration is depth first, so one
// stack of entries serves all paths: a waiting path's entries lie below those of the current one.
import { reallocate } from '../heap.js';

export enum Flow {
  /** `results` were made from `sources`, and from the slot in `locations` if there is one. */
  Derives,
  /** The slot in `locations` was made from `sources`. */
  Spills,
  /** `sources` shaped `results`, and the scalars in `locations` were shaped together. */
  Compares,
  /** A call that is not followed: it made R0 and destroyed its arguments. */
  Calls,
  /** The next instruction runs a frame deeper. A function gets its caller's arguments. */
  EntersFunction,
  EntersCallback,
  /** The next instruction runs a frame further out. A function's caller gets its result. */
  LeavesFunction,
  LeavesCallback,
}

/** `locations` holds up to six, each plus one, in ten bits apiece. */
export const LOCATION_BITS = 10;

export function firstLocation(locations: u64): i32 {
  return (i32(locations) & ((1 << LOCATION_BITS) - 1)) - 1;
}

/** A view of a part of the journal, which holds until the next one is begun. */
@unmanaged
export class Entry {
  locations: u64 = 0;
  pc: i32 = 0;
  flow: Flow = Flow.Derives;
  /** Masks of registers. Those in `opaque` cannot be traced any further. */
  results: u16 = 0;
  sources: u16 = 0;
  opaque: u16 = 0;
  /** Whether Linux would have to remember this instruction, which counts towards saving a checkpoint. */
  isTurn: bool = false;

  note(flow: Flow, results: u32, sources: u32): void {
    this.flow = flow;
    this.results = u16(results);
    this.sources = u16(sources);
  }

  addLocation(location: i32): void {
    this.locations = (this.locations << LOCATION_BITS) | (location + 1);
  }
}

const ENTRY_BYTES = (i32(offsetof<Entry>()) + 7) & ~7;
const FIRST_CAPACITY = 128;

export class Journal {
  private bytes: ArrayBuffer = new ArrayBuffer(FIRST_CAPACITY * ENTRY_BYTES);

  at(position: i32): Entry {
    return changetype<Entry>(changetype<usize>(this.bytes) + position * ENTRY_BYTES);
  }

  /** Makes the entry at `position`, which is at most one past the last, a blank one. */
  begin(position: i32, pc: i32): Entry {
    if (position * ENTRY_BYTES === this.bytes.byteLength) {
      this.bytes = changetype<ArrayBuffer>(reallocate(changetype<usize>(this.bytes), 2 * this.bytes.byteLength));
    }
    const entry = this.at(position);
    entry.note(Flow.Derives, 0, 0);
    entry.locations = 0;
    entry.pc = pc;
    entry.opaque = 0;
    entry.isTurn = false;
    return entry;
  }
}
