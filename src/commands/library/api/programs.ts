// The public types of programs and their runs.

export interface RunOptions {
  /** The packet, from its Ethernet header on. */
  readonly data?: Uint8Array;
  /** The context's bytes, as Linux's test run takes them. */
  readonly ctx?: Uint8Array;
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
  /** The context as the program left it, if its bytes were given. */
  readonly ctx: Uint8Array | undefined;
  /** The last that the program asked for, whatever it then returned. */
  readonly redirect: Redirect | undefined;
  /** The copies that `bpf_clone_redirect` sent. */
  readonly clones: readonly { readonly redirect: Redirect; readonly data: Uint8Array }[];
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
