// What a test run is given and gives back, and the steps that all kinds of run share.
import { kernelError } from '../../maps/errors.js';
import type { Layout } from '../../spec/contexts/layouts.js';
import { E2BIG, EINVAL, ENODEV } from '../../uapi/errno.js';
import type { Device } from '../environment.js';
import type { Executable } from '../host.js';
import type { Machine } from '../machine.js';
import { ETHERNET_SIZE, type Redirect } from '../packet/packet.js';
import type { Clone } from '../packet/skb.js';
import { machineState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { fillContext } from '../world/context.js';
import type { Effect, TraceEvent } from './current.js';

export interface RunInput {
  /** The packet, from its Ethernet header on. */
  readonly data?: Uint8Array;
  /** The context, as Linux's test run takes it. */
  readonly context?: Uint8Array;
  /** Each run sees what the last left of the packet, the context and the maps. */
  readonly repeat?: number;
  readonly event?: TraceEvent | undefined;
}

export interface RunResult {
  /** The last run's, unsigned. */
  readonly retval: number;
  /** The mean of the runs, by the host's clock. */
  readonly durationNs: number;
  readonly data?: Uint8Array;
  /** How many bytes at the start of `data` are XDP metadata. */
  readonly metaLength?: number;
  /** Where Linux has a test run, only if one was given. */
  readonly context?: Uint8Array;
  /** The last that the program asked for, whatever it then returned. */
  readonly redirect?: Redirect;
  readonly clones?: readonly Clone[];
  /** What an iterator wrote. It is also its `data`. */
  readonly sequence?: Uint8Array;
  /** Absent where there are none. */
  readonly effects?: readonly Effect[];
}

/** Sets up one kind of context and runs the program on it, within a session. */
export type Runner = (machine: Machine, program: Executable, input: RunInput) => RunResult;

const MAX_CONTEXT_BYTES = 4096;

export const invalid = (reason: string): Error => kernelError(EINVAL, reason);

export function frameOf({ data }: RunInput, least = ETHERNET_SIZE): Uint8Array {
  if (!data) throw invalid('this type of program needs a packet: give data_in');
  if (data.length < least) throw invalid(`the packet has ${data.length} bytes, and needs at least ${least}`);
  return data;
}

const givenAt = machineState(({ memory }) => memory.allocate(MAX_CONTEXT_BYTES));

/** The user's context, which may be cut short, or run on in zeroes. Only the `settable` fields may be set. */
export function givenContext<Name extends string>(
  machine: Machine,
  { context }: RunInput,
  layout: Layout<Name>,
  settable: readonly NoInfer<Name>[],
): GuestStruct<Name> | undefined {
  if (!context) return undefined;
  if (context.length > MAX_CONTEXT_BYTES || context.subarray(layout.size).some((byte) => byte !== 0)) {
    throw kernelError(E2BIG, `the context has ${context.length} bytes, and struct ${layout.name} only ${layout.size}`);
  }
  const given = new GuestStruct(machine.memory, layout, givenAt(machine));
  given.bytes().fill(0).set(context.subarray(0, layout.size));
  if (!given.hasOnly(settable)) {
    throw invalid(`of struct ${layout.name}, only these may be set: ${settable.join(', ')}`);
  }
  return given;
}

/** The user's context with the world's `ctx` over it. */
export function withDescribed(machine: Machine, program: Executable, input: RunInput, layout: Layout): RunInput {
  if (!machine.environment.world.ctx) return input;
  const context = new Uint8Array(Math.max(layout.size, input.context?.length ?? 0));
  context.set(input.context ?? []);
  fillContext(machine, program, layout, context);
  return { ...input, context };
}

/** Where a context lies that has no rules: the user's bytes, then zeroes. */
export function plainContext(machine: Machine, { data, context }: RunInput, size: number): number {
  if (data) throw invalid('this type of program takes no packet');
  if (context && context.length > size) {
    throw invalid(`the context has ${context.length} bytes, and may have ${size} at most`);
  }
  const address = machine.temporary(size);
  if (context) machine.memory.write(address, context);
  return address;
}

export function deviceNumbered({ environment }: Machine, ifindex: number): Device {
  const device = environment.device(ifindex);
  if (!device) throw kernelError(ENODEV, `no interface has the index ${ifindex}`);
  return device;
}

/** Some systems count processor time in ticks of 16 ms, so it says little about a shorter run. */
const LEAST_CPU_TIMED_MS = 100;

/**
 * Starts timing, and gives a function for the milliseconds so far. Linux leaves out the time for which a repeated run
 * was scheduled out; the process's processor time, which has its other threads in it too, is the nearest bound.
 */
function stopwatch(repeated: boolean): () => number {
  const usage = repeated ? process.cpuUsage() : undefined;
  const start = performance.now();
  return () => {
    const elapsed = performance.now() - start;
    if (!usage || elapsed < LEAST_CPU_TIMED_MS) return elapsed;
    const { user, system } = process.cpuUsage(usage);
    return Math.min(elapsed, (user + system) / 1000);
  };
}

/**
 * `context` is an address, or a function that makes one run itself. `prepare` resets the context before each run;
 * without it they all take place inside WebAssembly.
 */
export function timedRun(
  machine: Machine,
  program: Executable,
  context: number | (() => bigint),
  { repeat }: RunInput,
  prepare?: () => void,
): Pick<RunResult, 'retval' | 'durationNs'> {
  const count = repeat || 1;
  const atOnce = prepare || typeof context !== 'number' ? 1 : count;
  let result = 0n;
  machine.instanceOf(program);
  const elapsed = stopwatch(count > 1);
  for (let done = 0; done < count; done += atOnce) {
    prepare?.();
    result = typeof context === 'number' ? machine.run(program, context, atOnce) : context();
  }
  const durationNs = Math.min(0xffff_ffff, Math.floor((elapsed() * 1e6) / count));
  return { retval: Number(BigInt.asUintN(32, result)), durationNs };
}
