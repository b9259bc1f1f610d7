// A program compiled for one machine and bound to it.
import { present } from '../base/errors.js';
import { bindCall } from './calls/dispatch.js';
import { Thrown } from './calls/flow.js';
import { extensionImport, functionExport, type Builtin } from './compile/linkage.js';
import { compile } from './compile/program.js';
import type { Site } from './environment.js';
import type { Executable } from './host.js';
import { calleeName, extensionsOf, linkageFor, probeKinds } from './linker.js';
import type { Machine } from './machine.js';
import { programArena } from './maps/arena.js';
import { loadPacket } from './packet/current.js';
import { tailCall } from './tail-call.js';
import { IMPORT_MODULE } from '../base/wasm/memory.js';

type BpfFunction = (r1: bigint, r2: bigint, r3: bigint, r4: bigint, r5: bigint, frame: number) => bigint;
type Exported = (...args: (number | bigint)[]) => bigint;

/** The compiler gives every export a 64-bit result. */
const isExported = (value: unknown): value is Exported => typeof value === 'function';

/** Everything that the compiled code depends on beside the program. */
export const linkageKey = (machine: Machine, { id }: Executable): string =>
  JSON.stringify([
    id,
    probeKinds(machine.environment.probes),
    [...machine.environment.overrides.keys()].sort(),
    machine.host.extensionsOf(id).map((extension) => extension.id),
  ]);

export class Instance {
  /** The module, as `prog dump jited` shows it. */
  readonly bytes: Uint8Array;
  readonly entry: BpfFunction;
  readonly repeat: (context: number, count: number, steps: number) => bigint;
  private readonly exports: WebAssembly.Exports;
  /** By function. */
  private readonly callbacks = new Map<number, number>();

  constructor(
    private readonly machine: Machine,
    readonly program: Executable,
    slot: number,
  ) {
    const { bytes, imports } = compile(
      program,
      linkageFor(machine, program, slot, (subprogram) => this.callbackAddress(subprogram)),
    );
    const given: WebAssembly.ModuleImports = {
      memory: machine.memory.wasm,
      steps: machine.steps,
      ...this.builtins(),
    };
    for (const [subprogram, extension] of extensionsOf(machine, program)) {
      const call: BpfFunction = (...args) => machine.instanceOf(extension).entry(...args);
      given[extensionImport(subprogram)] = call;
    }
    for (const name of imports) given[name] ??= bindCall(machine, name);
    this.bytes = bytes;
    this.exports = new WebAssembly.Instance(new WebAssembly.Module(bytes), { [IMPORT_MODULE]: given }).exports;
    this.entry = this.exported('entry');
    this.repeat = this.exported('repeat');
  }

  private exported(name: string): Exported {
    const value = this.exports[name];
    return present(isExported(value) ? value : undefined, `the export ${name}`);
  }

  subprogramOf(callback: number): number | undefined {
    return [...this.callbacks].find(([, address]) => address === callback)?.[0];
  }

  callbackAddress(subprogram: number): number {
    const known = this.callbacks.get(subprogram);
    if (known !== undefined) return known;
    let target: BpfFunction | undefined;
    const address = this.machine.addCallback((r1 = 0, r2 = 0, r3 = 0, r4 = 0, r5 = 0) => {
      const call = (target ??= this.exported(functionExport(subprogram)));
      return this.machine.nested((frame) => call(BigInt(r1), BigInt(r2), BigInt(r3), BigInt(r4), BigInt(r5), frame));
    });
    this.callbacks.set(subprogram, address);
    return address;
  }

  private readonly guard: BpfFunction = (r1, r2, r3, r4, r5, frame) => {
    try {
      return this.exported(functionExport(0))(r1, r2, r3, r4, r5, frame);
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      const handler = this.program.subprograms.findIndex(({ isExceptionCallback }) => isExceptionCallback);
      return handler < 0 ? error.cookie : this.exported(functionExport(handler))(error.cookie, 0n, 0n, 0n, 0n, frame);
    }
  };

  private builtins(): Record<Builtin, WebAssembly.ImportValue> {
    const { machine, program } = this;
    const arena = programArena(machine, program);
    const site = (insn: number): Site => ({ program, insn });
    const callProbe = (kind: 'call' | 'returned') => (insn: number) =>
      machine.environment.probes[kind]?.(site(insn), calleeName(program, insn), machine);
    return {
      'vm.outOfSteps': () => machine.stop(`it has not ended after ${machine.environment.stepLimit} steps`),
      'vm.guard': this.guard,
      'vm.tailCall': tailCall.bind(undefined, machine),
      'vm.loadPacket': (offset: number, size: number) => loadPacket(machine, offset, size),
      'vm.openArena': (address: number, size: number) => present(arena, 'the arena').open(address >>> 0, size),
      'vm.closeArena': () => present(arena, 'the arena').close(),
      'probe.instruction': (insn: number) => machine.environment.probes.instruction?.(site(insn), machine),
      'probe.block': (insn: number) => machine.environment.probes.block?.(site(insn)),
      'probe.branch': (insn: number, taken: number) => machine.environment.probes.branch?.(site(insn), taken !== 0),
      'probe.call': callProbe('call'),
      'probe.return': callProbe('returned'),
    };
  }
}
