// The library's kernel: in memory, and as empty at the start as one that has just booted.
import { Kernel as LiveKernel } from '../../kernel/kernel.js';
import { objectNameOf, openObject } from '../../object/open.js';
import type { BpfObject, KernelOptions, LoadOptions, ObjectShape, Source, UntypedShape } from './api/object.js';
import { checkKeys } from './arguments.js';
import { loadInto } from './object.js';
import { profileOf } from './profile.js';
import { Simulation } from './simulation.js';
import { pathOf, withSource } from './sources.js';

export class Kernel {
  readonly #simulation: Simulation;

  constructor(options: KernelOptions = {}) {
    checkKeys(options, 'option', ['version', 'btf', 'kconfig', 'cpus', 'proposals', 'unprivileged']);
    this.#simulation = new Simulation(new LiveKernel(profileOf(options)), Boolean(options.unprivileged));
  }

  /** Creates an object's maps, and verifies and loads its programs. Throws a `VerifierError` if one is rejected. */
  load<Shape extends ObjectShape = UntypedShape>(object: Source, options?: LoadOptions<Shape>): BpfObject<Shape>;
  load(object: Source, options: LoadOptions = {}): BpfObject<ObjectShape> {
    return this.#simulation.enter(() =>
      withSource(object, 'the object', (bytes) =>
        loadInto(this.#simulation, openObject(bytes, objectNameOf(pathOf(object) ?? 'object')), options),
      ),
    );
  }

  /** Takes the lines that programs have printed with `bpf_printk`, oldest first. */
  readTraceLog(): string[] {
    return this.#simulation.kernel.traceLog.drain();
  }
}
