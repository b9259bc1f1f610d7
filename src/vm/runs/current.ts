// The run in progress: the event that caused it, and what its calls did outside the maps and the packet.
import type { Machine } from '../machine.js';
import { runState } from '../state.js';
import type { Socket } from '../world/sockets.js';

/** Where a program runs, as far as that is known. */
export interface TraceEvent {
  readonly kind: 'tracepoint' | 'function' | 'user-function' | 'hook';
  /** A tracepoint's name has its category in front, unless it is raw. */
  readonly name: string;
  /** For a function: which end of it. */
  readonly phase?: 'entry' | 'exit';
  /** What an earlier program made the function return, in place of the world's `ret`. */
  readonly result?: bigint;
  /** Programs with different kinds of context are on it. */
  readonly isShared?: boolean;
  /** For a cgroup's hook: the cgroup that the program is attached to. */
  readonly cgroupId?: number;
}

/** Something that Linux would now do or have changed, such as `{ effect: 'signal', signal: 9, pid: 42 }`. */
export interface Effect {
  readonly effect: string;
  readonly [detail: string]: string | number | bigint;
}

interface Run {
  event?: TraceEvent | undefined;
  /** The socket that the context stands for. */
  socket?: Socket;
  /** The words of a traced function's context. */
  words?: { readonly address: number; readonly count: number };
  readonly effects: Effect[];
}

/** A run remembers no more effects than this, however often it repeats. */
const MAX_EFFECTS = 256;

export const currentRun = runState((): Run => ({ effects: [] }));

/** Returns 0, as the calls that have effects do. */
export function addEffect(machine: Machine, effect: string, details: Record<string, Effect[string]> = {}): number {
  const { effects } = currentRun(machine);
  if (effects.length < MAX_EFFECTS) effects.push({ effect, ...details });
  return 0;
}
