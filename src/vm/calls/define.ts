// How the model of a helper or kfunc is declared.
import type { Machine } from '../machine.js';

interface ArgumentTypes {
  /** An address in guest memory, or 0. */
  ptr: number;
  int: number;
  u32: number;
  /** Unsigned 64 bits as a number, so rounded above 2^53: for flags, sizes and addresses that may be wild. */
  wide: number;
  s64: bigint;
}

interface ResultTypes {
  /** r0 becomes 0. */
  void: void;
  ptr: number;
  u32: number;
  /** Sign-extended: for errnos. */
  int: number;
  s64: bigint;
}

export type ArgumentKind = keyof ArgumentTypes;
export type ResultKind = keyof ResultTypes;

export interface Signature {
  readonly args: readonly ArgumentKind[];
  readonly result: ResultKind;
}

export interface Model extends Signature {
  /** Takes the machine, then the arguments as `args` has them. */
  readonly run: (machine: Machine, ...args: never) => unknown;
  /** Set where the call does nothing but return this. */
  readonly constant?: number | 'nothing';
  /** `run` for one machine, as WebAssembly imports it. */
  readonly bind: (machine: Machine) => WebAssembly.ImportValue;
}

/** By full name, such as `bpf_map_lookup_elem`. */
export type Models = Readonly<Record<string, Model>>;

type Arguments<Kinds extends readonly ArgumentKind[]> = { -readonly [At in keyof Kinds]: ArgumentTypes[Kinds[At]] };

/** Trailing arguments that the model does not need may be left out. */
export const model = <const Kinds extends readonly ArgumentKind[], Result extends ResultKind>(
  args: Kinds,
  result: Result,
  run: (machine: Machine, ...args: Arguments<Kinds>) => ResultTypes[Result],
): Model => ({ args, result, run, bind: (machine) => run.bind(undefined, machine) });

/** For a call whose answer never varies in a simulated kernel. */
export const always = (value: number): Model => ({ ...model([], 'int', () => value), constant: value });

/** For a call that only guards against other CPUs or the scheduler, of which a run has neither. */
export const NO_EFFECT: Model = { ...model([], 'void', () => undefined), constant: 'nothing' };

/** For taking a reference to one of the world's objects, which outlive every run. */
export const SAME_POINTER: Model = model(['ptr'], 'ptr', (_, object) => object);

/** Whether a `wide` argument has no bit outside a 32-bit mask. */
export const within = (flags: number, mask: number): boolean => flags <= 0xffff_ffff && (flags & ~mask) === 0;

/** Stops the run: a call must never return a made-up value in silence. */
export function notModelled(machine: Machine, name: string, detail = ''): never {
  return machine.stop(
    `${name} is not modelled${detail}; to go on, give it a result in a world file, as in {"returns": {"${name}": 0}}`,
  );
}
