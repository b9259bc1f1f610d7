// The places whose exact values matter, and how one entry of the journal turns them into those that mattered before it.
import { EFAULT } from '../../../uapi/errno-numbers.js';
import { NO_REGISTER } from '../../shared/uses.js';
import { ARGUMENT_REGISTERS, MAX_FRAMES } from '../../shared/frames.js';
import { reject } from '../host.js';
import { frameOf, placeOf, Places } from '../state/places.js';
import { Entry, firstLocation, Flow, LOCATION_BITS } from './journal.js';

const R0 = 1;

/** Linux gives up on a program whose values it cannot trace, and calls that its own fault. */
export function rejectLostTrack(text: string): void {
  reject('untraceable-value', EFAULT, text, NO_REGISTER);
}

export class Wanted {
  readonly frames: StaticArray<Places> = new StaticArray<Places>(MAX_FRAMES);
  /** The frame that the entry at hand was made in. */
  depth: i32 = 0;

  /** Unless it `crossesCalls`, retracing takes every instruction to be of the frame that it started in. */
  constructor(private readonly crossesCalls: bool) {
    for (let depth = 0; depth < MAX_FRAMES; depth++) this.frames[depth] = new Places();
  }

  get here(): Places {
    return this.frames[this.depth];
  }

  get isEmpty(): bool {
    for (let depth = this.depth; depth >= 0; depth--) if (!this.frames[depth].isEmpty) return false;
    return true;
  }

  clear(): void {
    for (let depth = 0; depth < MAX_FRAMES; depth++) this.frames[depth].clear();
  }

  stepBack(entry: Entry): void {
    const here = this.here;
    const flow = entry.flow;
    if (flow === Flow.Derives) {
      if ((here.registers & entry.results) === 0) return;
      here.registers = (here.registers & ~entry.results) | entry.sources;
      this.add(entry.locations);
    } else if (flow === Flow.Spills) {
      if (!this.hasAny(entry.locations)) return;
      this.placesAround(entry.locations).delete(placeOf(firstLocation(entry.locations)));
      here.registers |= entry.sources;
    } else if (flow === Flow.Compares) {
      // A linked scalar leads to an operand, and an operand to the other one's links.
      if (this.hasAny(entry.locations)) this.add(entry.locations);
      if (here.registers & entry.results) here.registers |= entry.sources;
      if (this.hasAny(entry.locations)) this.add(entry.locations);
    } else if (flow === Flow.Calls) {
      here.registers &= ~R0;
      this.requireOnly(~ARGUMENT_REGISTERS);
    } else if (flow === Flow.EntersFunction || flow === Flow.EntersCallback) {
      this.requireOnly(ARGUMENT_REGISTERS);
      if (here.slots !== 0) rejectLostTrack(`BUG stack slots ${here.slots.toString(16)}`);
      this.cross(-1, ARGUMENT_REGISTERS, flow === Flow.EntersFunction);
    } else {
      if (flow === Flow.LeavesFunction) this.requireOnly(~ARGUMENT_REGISTERS);
      this.cross(1, R0, flow === Flow.LeavesFunction);
    }
  }

  /** Moves to the next frame in or out. `registers` were set on the way, from that frame's own if `arePassed`. */
  private cross(step: i32, registers: u32, arePassed: bool): void {
    if (!this.crossesCalls) return;
    const crossing = this.here.registers & registers;
    this.here.registers ^= crossing;
    this.depth += step;
    if (arePassed) this.here.registers |= crossing;
  }

  private requireOnly(registers: u32): void {
    if (this.here.registers & ~registers) rejectLostTrack(`BUG regs ${this.here.registers.toString(16)}`);
  }

  /** Those of the frame of the first of `locations`. */
  private placesAround(locations: u64): Places {
    return this.crossesCalls ? this.frames[frameOf(firstLocation(locations))] : this.here;
  }

  private hasAny(locations: u64): bool {
    for (let rest = locations; rest !== 0; rest >>= LOCATION_BITS) {
      if (this.placesAround(rest).has(placeOf(firstLocation(rest)))) return true;
    }
    return false;
  }

  private add(locations: u64): void {
    for (let rest = locations; rest !== 0; rest >>= LOCATION_BITS) {
      this.placesAround(rest).add(placeOf(firstLocation(rest)));
    }
  }
}
