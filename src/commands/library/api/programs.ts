// The public types of programs and their runs.
import type { Fields, Mock, World } from '../../../vm/world/world.js';

export interface EventOptions {
  /** The packet, from its Ethernet header on. */
  readonly data?: Uint8Array;
  /** The context's members by name, or its bytes as Linux's test run takes them. */
  readonly ctx?: Fields | Uint8Array;
  readonly world?: World;
  /** By the name of a helper or kfunc, such as `bpf_fib_lookup`. */
  readonly mocks?: Readonly<Record<string, Mock>>;
}

export interface SendOptions extends Pick<EventOptions, 'world' | 'mocks'> {
  readonly data: Uint8Array;
  /** `ingress` by default. */
  readonly direction?: 'ingress' | 'egress';
}

export interface RunOptions extends EventOptions {
  /** Each run sees what the last left of the packet, the context and the maps. */
  readonly repeat?: number;
}

export type Redirect =
  | { readonly to: 'egress' | 'ingress' | 'peer' | 'neighbour'; readonly ifindex: number }
  | { readonly to: 'map'; readonly map: string; readonly key: number; readonly broadcast: boolean };

export interface RunResult {
  /** The last run's, as 32 unsigned bits. */
  readonly retval: number;
  /** The packet as the program left it; empty where there is none. */
  readonly data: Uint8Array;
  /** The context as the program left it, where the run gives it back. */
  readonly ctx: Uint8Array | undefined;
  /** The last that the program asked for, whatever it then returned. */
  readonly redirect: Redirect | undefined;
  /** The copies that `bpf_clone_redirect` sent. */
  readonly clones: readonly { readonly redirect: Redirect; readonly data: Uint8Array }[];
  /** What its calls would have done outside the maps and the packet. */
  readonly effects: readonly { readonly effect: string; readonly [detail: string]: string | number | bigint }[];
  /** The parts of the world that the program's types have no place for. */
  readonly warnings: readonly string[];
}

export interface AttachedRun extends RunResult {
  /** The program's name. */
  readonly program: string;
}

export interface SendResult {
  readonly verdict: 'pass' | 'drop' | 'tx' | 'redirect';
  /** The packet as the last program left it. */
  readonly data: Uint8Array;
  readonly runs: readonly AttachedRun[];
}

export interface Attachment {
  detach(): void;
}

export interface Program {
  readonly name: string;
  run(options?: RunOptions): RunResult;
  /** By default where its section says. Else an interface, a tracepoint or probe, or a cgroup, by its type. */
  attach(place?: string): Attachment;
}
