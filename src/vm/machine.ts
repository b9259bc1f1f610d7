// A simulated machine: guest memory, the maps and programs that live in it, and the run in progress.
import { DrybpfError, present } from '../base/errors.js';
import { environmentWith, type Environment, type Site } from './environment.js';
import type { Executable, Host } from './host.js';
import { Instance, linkageKey } from './instance.js';
import { CONTROL, FRAME_SIZE, NULL_ZONE_END, STACK_TOP } from './layout.js';
import { MapSpace } from './maps/space.js';
import { GuestMemory } from './memory.js';

/** A function of a program's, called by a helper. Arguments that are left out are 0. */
export type Callback = (...args: (number | bigint)[]) => bigint;

/** `repeat` returns to JavaScript this often, so that the engine can swap in its optimised code. */
const RUNS_AT_ONCE = 4096;

export class Machine {
  readonly memory = new GuestMemory();
  readonly maps = new MapSpace(this);
  readonly steps = new WebAssembly.Global({ value: 'i32', mutable: true });
  environment = environmentWith();
  /** By slot. */
  private readonly instances: Instance[] = [];
  private readonly compiled = new Map<string, Instance>();
  /** By program id: those that suit this session's probes, overrides and extensions. */
  private readonly current = new Map<number, Instance>();
  private readonly callbacks = new Map<number, Callback>();
  private cleanUps: (() => void)[] | undefined;

  constructor(readonly host: Host) {}

  /**
   * Programs run only within a session. While it lasts, the map values that they use lie in guest memory,
   * and nobody else may touch those maps; at its end the changed ones are written back.
   */
  session<Result>(environment: Environment, work: () => Result): Result {
    if (this.cleanUps) throw new DrybpfError('usage', 'a program cannot be run while another is running');
    if (environment.cpu >= this.host.profile.cpus) {
      throw new DrybpfError('usage', `there is no CPU ${environment.cpu}: the kernel has ${this.host.profile.cpus}`);
    }
    const cleanUps: (() => void)[] = (this.cleanUps = []);
    this.environment = environment;
    this.current.clear();
    this.memory.setU32(CONTROL.cpu, environment.cpu);
    try {
      this.maps.refresh();
      return work();
    } finally {
      this.cleanUps = undefined;
      for (const cleanUp of cleanUps.reverse()) cleanUp();
      this.maps.writeBack();
    }
  }

  atEnd(cleanUp: () => void): void {
    present(this.cleanUps, 'the session').push(cleanUp);
  }

  /** Zeroed memory that lasts until the session ends. */
  temporary(size: number): number {
    const address = this.memory.allocate(size);
    this.atEnd(() => this.memory.release(address, size));
    return address;
  }

  /** Runs a program `count` times on the context at this address, and returns the last r0. */
  run(program: Executable, context: number, count = 1): bigint {
    const { repeat } = this.instanceOf(program);
    return this.trapping(() => {
      let result = 0n;
      for (let left = count; left > 0; left -= RUNS_AT_ONCE) {
        result = repeat(context, Math.min(left, RUNS_AT_ONCE), this.environment.stepLimit);
      }
      return result;
    });
  }

  /** Calls back from outside any program, as a timer does. */
  runCallback(callback: Callback, ...args: (number | bigint)[]): bigint {
    this.steps.value = this.environment.stepLimit;
    this.memory.setU32(CONTROL.frame, STACK_TOP);
    this.memory.setU32(CONTROL.tailCalls, 0);
    return this.trapping(() => callback(...args));
  }

  instanceOf(program: Executable): Instance {
    let instance = this.current.get(program.id);
    if (instance) return instance;
    const key = linkageKey(this, program);
    instance = this.compiled.get(key);
    if (!instance) {
      instance = new Instance(this, program, this.instances.length);
      this.instances.push(instance);
      this.compiled.set(key, instance);
    }
    this.current.set(program.id, instance);
    return instance;
  }

  /** Gives a function an address that programs can pass around. */
  addCallback(callback: Callback): number {
    const address = this.memory.allocate(1);
    this.callbacks.set(address, callback);
    return address;
  }

  callbackAt(address: number): Callback {
    return this.callbacks.get(address) ?? this.stop('the callback is no function');
  }

  /** Runs `call` with the first free frame. The caller's site is the current one again afterwards. */
  nested(call: (frame: number) => bigint): bigint {
    const { memory } = this;
    const frame = memory.u32(CONTROL.frame);
    const insn = memory.u32(CONTROL.siteInstruction);
    const slot = memory.u32(CONTROL.siteProgram);
    if (frame < NULL_ZONE_END + 8 * FRAME_SIZE) this.stop('the stack is used up');
    const result = call(frame - FRAME_SIZE);
    memory.setU32(CONTROL.frame, frame);
    memory.setU32(CONTROL.siteInstruction, insn);
    memory.setU32(CONTROL.siteProgram, slot);
    return result;
  }

  /** Within a helper or kfunc: the instruction that called it. */
  get site(): Site {
    const instance = this.instances.at(this.memory.u32(CONTROL.siteProgram));
    if (!instance) throw new RangeError('the control words were overwritten');
    return { program: instance.program, insn: this.memory.u32(CONTROL.siteInstruction) };
  }

  /** Within a probe: a register, unsigned. */
  register(number: number): bigint {
    return this.memory.u64(CONTROL.registers + 8 * number);
  }

  /** Within a helper or kfunc: ends the run with an error that says where. */
  stop(reason: string): never {
    const { program, insn } = this.site;
    const line = program.request.lines.findLast((record) => record.insn <= insn);
    const source = line ? ` (${line.file}:${line.line})` : '';
    throw new DrybpfError(
      'run',
      `program '${program.request.name}' stopped at instruction ${insn}${source}: ${reason}`,
    );
  }

  private trapping(work: () => bigint): bigint {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof WebAssembly.RuntimeError || error instanceof RangeError)) throw error;
      const cause = 'a world or an override gave a pointer that leads nowhere, or the verifier is at fault';
      throw new DrybpfError('run', `the program did what was proved impossible (${error.message}): ${cause}`, {
        cause: error,
      });
    }
  }
}
