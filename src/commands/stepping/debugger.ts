// Stops a run where its user wants, and lets it go on as gdb's commands do.
import { present } from '../../base/errors.js';
import type { Probes, Site } from '../../vm/environment.js';
import type { Executable } from '../../vm/host.js';
import type { Machine } from '../../vm/machine.js';
import { Breakpoints, type Breakpoint } from './breakpoints.js';
import { CallStack, isExit, type Arrival, type Frame } from './frames.js';

export type Motion = 'step' | 'next' | 'stepi' | 'nexti' | 'finish' | 'continue';

export interface Resumption {
  readonly motion: Motion;
  readonly count: number;
}

export interface Stop {
  readonly machine: Machine;
  /** The outermost first. */
  readonly frames: readonly Frame[];
  readonly frame: Frame;
  readonly breakpoint: Breakpoint | undefined;
  /** What brought the run here; nothing at its start. */
  readonly motion: Motion | undefined;
}

/** Where a motion began, and whether that function has ended since. */
interface Origin {
  readonly frame: Frame;
  readonly left: boolean;
}

/** With no source lines, a step is one instruction. */
const startsLine = ({ frame, isNewLine }: Arrival): boolean =>
  isNewLine || frame.place.program.request.lines.length === 0;

const HAS_ARRIVED: Readonly<Record<Motion, (arrival: Arrival, origin: Origin) => boolean>> = {
  stepi: () => true,
  nexti: ({ frame }, origin) => origin.left || frame === origin.frame,
  step: (arrival, { left }) => left || startsLine(arrival),
  next: (arrival, { frame, left }) => left || (arrival.frame === frame && startsLine(arrival)),
  finish: ({ frame }, origin) => origin.left && (frame.depth < origin.frame.depth || frame.depth === 0),
  continue: () => false,
};

export class Debugger {
  readonly breakpoints: Breakpoints;
  /** The low half of r0 at the last exit of a program. */
  lastResult: number | undefined;
  private readonly stack = new CallStack();
  private going: (Resumption & { readonly from: Frame }) | undefined;

  readonly probes: Probes = { instruction: (site, machine) => this.arrive(site, machine) };

  /** The run stops before its first instruction, and waits in `atStop` at each stop. */
  constructor(
    programs: readonly Executable[],
    private readonly atStop: (stop: Stop) => Resumption,
  ) {
    this.breakpoints = new Breakpoints(programs);
  }

  private arrive(site: Site, machine: Machine): void {
    const arrival = this.stack.arrive(site, machine);
    const { frame } = arrival;
    const { frames } = this.stack;
    const breakpoint = this.breakpoints.hitBy(arrival);
    // A timer's callback may run after the program.
    if (isExit(frame.place) && frame.place.within.start === 0) {
      this.lastResult = Number(BigInt.asUintN(32, frame.registers[0]));
    }
    if (this.going && !this.endsMotion(arrival, breakpoint)) return;
    this.going = { ...this.atStop({ machine, frames, frame, breakpoint, motion: this.going?.motion }), from: frame };
  }

  private endsMotion(arrival: Arrival, breakpoint: Breakpoint | undefined): boolean {
    const { motion, count, from } = present(this.going, 'a motion');
    if (breakpoint && motion !== 'continue') return true;
    const origin = { frame: from, left: this.stack.frames[from.depth] !== from };
    if (!breakpoint && !HAS_ARRIVED[motion](arrival, origin)) return false;
    this.going = { motion, count: count - 1, from: arrival.frame };
    return count <= 1;
  }
}
