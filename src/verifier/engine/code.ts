// The program as the engine sees it, and what is learned about it as a whole, whatever the path.
import { Routine } from './calls/routine.js';
import { can } from './host.js';
import { Site } from './site.js';
import { Type } from './state/register.js';

/** Those of spec/capabilities.ts that the engine's rules depend on. */
export class Capabilities {
  readonly arenas: bool = can('arenas');
  readonly earlyZeroSizeCheck: bool = can('earlyZeroSizeCheck');
  readonly forksMasks: bool = can('forksMasks');
  readonly guardedDynptrs: bool = can('guardedDynptrs');
  readonly immediateContextStores: bool = can('immediateContextStores');
  readonly isaV4: bool = can('isaV4');
  readonly linkedScalars: bool = can('linkedScalars');
  readonly narrowSpills: bool = can('narrowSpills');
  readonly nullInference: bool = can('nullInference');
  readonly pairedIds: bool = can('pairedIds');
  readonly pathLimitErrno: bool = can('pathLimitErrno');
  readonly preciseAcrossCalls: bool = can('preciseAcrossCalls');
  readonly rangeComparisons: bool = can('rangeComparisons');
  readonly shortHistories: bool = can('shortHistories');
  readonly trustedPointers: bool = can('trustedPointers');
}

export class Code {
  readonly can: Capabilities = new Capabilities();

  // The host fills these, and reads the marks back.
  readonly words: StaticArray<u64>;
  readonly marks: StaticArray<u16>;
  /** For each function, the offset below which its slots only save registers around calls; else the least i32. */
  readonly fastcallFloors: StaticArray<i32>;

  // The host reads these afterwards.
  /** How often each instruction was processed, and the form of the pointer that it goes through. */
  readonly visits: StaticArray<u32>;
  readonly pointerForms: StaticArray<i32>;
  readonly stackDepths: StaticArray<i32>;

  /** Every type that the host has defined, which it may name again at any time. */
  readonly types: Type[] = [];
  /** The routines that hold for a helper wherever it is called. */
  readonly routines: Map<i32, Routine> = new Map<i32, Routine>();
  private readonly sites: StaticArray<Site | null>;

  constructor(
    readonly length: i32,
    subprograms: i32,
    /** Those of the load command. */
    readonly flags: i32,
    readonly privileged: bool,
    readonly logLevel: i32,
    readonly mayWritePacket: bool,
  ) {
    this.words = new StaticArray<u64>(length);
    this.marks = new StaticArray<u16>(length);
    this.fastcallFloors = new StaticArray<i32>(subprograms);
    this.visits = new StaticArray<u32>(length);
    this.pointerForms = new StaticArray<i32>(length);
    this.stackDepths = new StaticArray<i32>(subprograms);
    this.sites = new StaticArray<Site | null>(length);
  }

  siteAt(pc: i32): Site {
    let site = this.sites[pc];
    if (site === null) this.sites[pc] = site = new Site(this.words[pc]);
    return site;
  }

  isMarked(pc: i32, mark: i32): bool {
    return (this.marks[pc] & mark) !== 0;
  }

  mark(pc: i32, mark: i32): void {
    this.marks[pc] |= u16(mark);
  }
}
