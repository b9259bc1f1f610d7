// What stands behind one of the library's kernels, and the gate that every call to it passes.
import { DrybpfError } from '../../base/errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import { RejectedProgram } from '../../loader/load.js';
import type { Coverage } from '../coverage/coverage.js';
import { misuse } from './arguments.js';
import { Handles } from './codecs.js';
import { VerifierError } from './verifier-error.js';

/** Advice in messages names the command's words; here are the library's. */
const OWN_WORDS: readonly (readonly [RegExp, string])[] = [
  [/--kernel-btf/g, "the Kernel's option btf"],
  [/\bdata_in\b/g, 'data'],
  [/\bctx_in\b/g, 'ctx'],
  [/`perf attach` and `autoattach`/, 'attach()'],
  [/in a world file, as in \{"returns": \{"(\w+)": 0\}\}/, 'with a mock, as in { mocks: { $1: () => 0 } }'],
];

export class Simulation {
  readonly maps = new Handles('map');
  readonly programs = new Handles('program');
  private busy = false;

  constructor(
    readonly kernel: Kernel,
    readonly unprivileged: boolean,
    readonly coverage: Coverage | undefined,
  ) {}

  /** During a run the maps' values lie in the program's memory, so a mock that used a map would see stale ones. */
  enter<Result>(work: () => Result): Result {
    if (this.busy) throw misuse('a mock cannot use the kernel, its maps or its globals while the program runs');
    this.busy = true;
    try {
      return work();
    } catch (error) {
      if (error instanceof RejectedProgram) throw new VerifierError(error);
      if (error instanceof DrybpfError) {
        for (const [theirs, ours] of OWN_WORDS) error.message = error.message.replace(theirs, ours);
      }
      throw error;
    } finally {
      this.busy = false;
    }
  }
}
