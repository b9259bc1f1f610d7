// The library's kernel: in memory, and as empty at the start as one that has just booted.
import { Kernel as LiveKernel } from '../../kernel/kernel.js';
import { passTime } from '../../kernel/test-run.js';
import type { BpfObject, KernelOptions, LoadOptions, ObjectShape, Source, UntypedShape } from './api/object.js';
import type { AttachedRun, EventOptions, SendOptions, SendResult } from './api/programs.js';
import { checkedText, checkKeys, integerIn } from './arguments.js';
import { countsOf } from './coverage.js';
import { loadInto } from './object.js';
import { profileOf } from './profile.js';
import { fire, send } from './run.js';
import { Simulation } from './simulation.js';
import { pathOf, withSource } from './sources.js';

export class Kernel {
  readonly #simulation: Simulation;

  constructor(options: KernelOptions = {}) {
    checkKeys(options, 'option', ['version', 'btf', 'kconfig', 'cpus', 'proposals', 'unprivileged', 'coverage']);
    const coverage = options.coverage && countsOf(options.coverage);
    this.#simulation = new Simulation(new LiveKernel(profileOf(options)), Boolean(options.unprivileged), coverage);
  }

  /** Creates an object's maps, and verifies and loads its programs. Throws a `VerifierError` if one is rejected. */
  load<Shape extends ObjectShape = UntypedShape>(object: Source, options?: LoadOptions<Shape>): BpfObject<Shape>;
  load(object: Source, options: LoadOptions = {}): BpfObject<ObjectShape> {
    return this.#simulation.enter(() =>
      withSource(object, 'the object', (bytes) => loadInto(this.#simulation, bytes, pathOf(object), options)),
    );
  }

  /** Runs the programs that are attached to a tracepoint, function or hook. Throws if there is none. */
  fire(name: string, options: EventOptions = {}): AttachedRun[] {
    return this.#simulation.enter(() => fire(this.#simulation, name, options));
  }

  /** Passes a packet through the XDP and tc programs of an interface. */
  send(device: string, options: SendOptions): SendResult {
    return this.#simulation.enter(() => send(this.#simulation, device, options));
  }

  /** The index of the interface of this name, which comes to exist on use. */
  ifindex(device: string): number {
    return this.#simulation.kernel.interfaces.named(checkedText(device, 'the device')).id;
  }

  /** Moves the clock on, and fires the timers that it passes. */
  advanceTime(nanoseconds: number | bigint): void {
    const { kernel, coverage } = this.#simulation;
    integerIn(typeof nanoseconds === 'bigint' ? Number(nanoseconds) : nanoseconds, 0, 2 ** 63, 'the time');
    this.#simulation.enter(() => passTime(kernel, BigInt(nanoseconds), { probes: coverage?.probes }));
  }

  /** Takes the lines that programs have printed with `bpf_printk`, oldest first. */
  readTraceLog(): string[] {
    return this.#simulation.kernel.traceLog.drain();
  }
}
