// Follows a run instruction by instruction, and tells what each did.
import type { Probes, Site } from '../../vm/environment.js';
import type { Machine } from '../../vm/machine.js';
import { callIn, type CallMade } from './calls.js';
import type { Place } from './code.js';
import { CallStack, isExit, type Frame } from './frames.js';
import { valueOf, type Value } from './values.js';

export interface Step {
  /** A call that runs code of the program's has a second step, `return`, when it is over. */
  readonly event: 'instruction' | 'return';
  readonly place: Place;
  readonly depth: number;
  readonly startsFunction: boolean;
  /** By register. A call that has a result always has r0 here, as does an exit. */
  readonly changed: ReadonlyMap<number, Value>;
  readonly call: CallMade | undefined;
}

/** What an instruction did shows only at the next one, so each step is held back until then. */
export class Tracer {
  private readonly stack = new CallStack();
  private pending: { step: Step; frame: Frame; registers: readonly bigint[] } | undefined;
  /** The call that each outer frame is waiting in. */
  private readonly waiting = new WeakMap<Frame, Step>();

  readonly probes: Probes = { instruction: (site, machine) => this.arrive(site, machine) };

  constructor(private readonly emit: (step: Step) => unknown) {}

  /** After a run, and when it fails. */
  flush(): void {
    const step = this.pending?.step;
    this.pending = undefined;
    if (step) this.emit(step);
  }

  private arrive(site: Site, machine: Machine): void {
    const { frame, isNewFrame } = this.stack.arrive(site, machine);
    const { place, depth, registers } = frame;
    const changes = (isChanged: (number: number) => boolean): Map<number, Value> =>
      new Map(
        registers.flatMap((value, number) =>
          isChanged(number) ? [[number, valueOf(machine, this.stack.frames, value)]] : [],
        ),
      );
    const result = (): Map<number, Value> => changes((number) => number === 0);

    const { pending } = this;
    if (pending?.frame === frame) {
      const { call } = pending.step;
      const changed =
        call && call.name !== 'bpf_tail_call'
          ? result()
          : changes((number) => registers[number] !== pending.registers[number]);
      pending.step = { ...pending.step, changed };
      this.flush();
    } else {
      if (pending) this.waiting.set(pending.frame, pending.step);
      this.flush();
      const call = this.waiting.get(frame);
      if (call) this.emit({ ...call, event: 'return', startsFunction: false, changed: result() });
    }

    const changed = isExit(place) ? result() : new Map<number, Value>();
    const call = callIn(machine, this.stack.frames);
    const step: Step = { event: 'instruction', place, depth, startsFunction: isNewFrame, changed, call };
    this.pending = { step, frame, registers };
    if (isExit(place)) this.flush();
  }
}
