// What surrounds a run: its CPU, time and chance, the network, and those who watch it or stand in for its calls.
import type { Executable } from './host.js';
import { DEFAULT_STEP_LIMIT } from './limits.js';
import type { Machine } from './machine.js';
import type { World } from './world/world.js';

/** One instruction of one program. */
export interface Site {
  readonly program: Executable;
  readonly insn: number;
}

export interface InterceptedCall {
  readonly machine: Machine;
  readonly name: string;
  /** r1 to r5, signed. */
  readonly args: readonly bigint[];
  /** Runs the model that the override stands in for. */
  readonly original: () => bigint;
}

/** Stands in for a helper or kfunc; it returns r0. */
export type Override = (call: InterceptedCall) => bigint | number;

/** Only those that are given are compiled in. In `instruction`, `call` and `returned`, `machine.register` works. */
export interface Probes {
  /** Before each instruction. */
  readonly instruction?: (site: Site, machine: Machine) => void;
  /** Before the first instruction of each basic block, and after each one that may not go on, such as a call. */
  readonly block?: (site: Site) => void;
  /** At each conditional jump. */
  readonly branch?: (site: Site, taken: boolean) => void;
  /** Before and after a helper or kfunc. A tail call that takes place, and `bpf_throw`, do not return. */
  readonly call?: (site: Site, name: string, machine: Machine) => void;
  readonly returned?: (site: Site, name: string, machine: Machine) => void;
}

export interface Device {
  readonly ifindex: number;
  readonly name: string;
  readonly mtu: number;
  readonly address: Uint8Array;
}

export const LOOPBACK: Device = { ifindex: 1, name: 'lo', mtu: 65536, address: new Uint8Array(6) };

/** Time moves only when it is told to. */
export interface Clock {
  /** Nanoseconds since boot. */
  now: bigint;
}

export interface Environment {
  readonly cpu: number;
  readonly clock: Clock;
  /** The next 32 random bits, unsigned. */
  readonly random: () => number;
  readonly device: (ifindex: number) => Device | undefined;
  /** By full name, such as `bpf_fib_lookup`. */
  readonly overrides: ReadonlyMap<string, Override>;
  readonly probes: Probes;
  readonly world: World;
  /** Hears of each part of the world that a program's types have no place for. */
  readonly note: (text: string) => void;
  /** At most 2^31 - 1. */
  readonly stepLimit: number;
}

const ONE_SECOND = 1_000_000_000n;

/** A Weyl sequence through an integer hash: any seed, 0 too, gives a full period. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const remixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (remixed ^ (remixed >>> 15)) >>> 0;
  };
}

export const environmentWith = (given: Partial<Environment> = {}): Environment => ({
  cpu: given.cpu ?? 0,
  clock: given.clock ?? { now: ONE_SECOND },
  random: given.random ?? seededRandom(0),
  device: given.device ?? ((ifindex) => (ifindex === LOOPBACK.ifindex ? LOOPBACK : undefined)),
  overrides: given.overrides ?? new Map(),
  probes: given.probes ?? {},
  world: given.world ?? {},
  note: given.note ?? (() => undefined),
  stepLimit: given.stepLimit ?? DEFAULT_STEP_LIMIT,
});
