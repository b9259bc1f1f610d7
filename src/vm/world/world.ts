// A world: plain data that says what a program finds around it. docs/worlds.md is its manual.

/** Beyond 2^53, a bigint or a string of decimal or `0x` digits. */
export type Integer = number | bigint | string;

/**
 * The members of a struct, by name. A member takes an integer, an enumerator's name, an IP or MAC address, text, an
 * array, a `Uint8Array` or more `Fields`; for a pointer, that is what it points to. Keys that start with `$` say more:
 *
 * - `$string`, `$bytes` (hex): point to this.
 * - `$type`: lay the fields, or `$value`, out as the type of this name.
 * - `$socket`: point to the socket with this id.
 * - `$id`: a name under which the object keeps its address from run to run. Alone, it refers to that object.
 * - `$user`: true if only reads of user memory reach it, false if only reads of kernel memory do.
 * - `$htons`, `$htonl`: this number in network order.
 */
export type Fields = Readonly<Record<string, unknown>>;

/** These, and any member of `struct task_struct`. */
export interface Task extends Fields {
  /** The thread's id and the process's. Each is the other by default, and both 1000. */
  readonly pid?: number;
  readonly tgid?: number;
  /** 0 by default. */
  readonly uid?: number;
  readonly gid?: number;
  /** Up to 15 bytes. */
  readonly comm?: string;
  /** A simulated cgroup's path, or else its id. The root by default. */
  readonly cgroup?: string;
  readonly cgroup_id?: number;
}

export const SOCKET_STATES = [
  'established',
  'syn_sent',
  'syn_recv',
  'fin_wait1',
  'fin_wait2',
  'time_wait',
  'close',
  'close_wait',
  'last_ack',
  'listen',
  'closing',
  'new_syn_recv',
] as const;

export interface WorldSocket {
  /** Its number in socket maps and local storage, and its cookie. By default its place in the list, from 1. */
  readonly id?: number;
  /** By default that of its addresses, or `inet`. */
  readonly family?: 'inet' | 'inet6' | 'unix';
  /** `tcp` by default. */
  readonly protocol?: 'tcp' | 'udp';
  /** By default `established` if it has a remote port; else `listen` for TCP and `close` for UDP. */
  readonly state?: (typeof SOCKET_STATES)[number];
  readonly local_ip?: string;
  readonly local_port?: number;
  readonly remote_ip?: string;
  readonly remote_port?: number;
  readonly uid?: number;
  readonly mark?: number;
  readonly priority?: number;
  readonly bound_dev_if?: number;
  /** As a task's. */
  readonly cgroup?: string;
  readonly cgroup_id?: number;
  /** Members of `struct bpf_tcp_sock`, such as `snd_cwnd`. */
  readonly tcp?: Fields;
}

export const ROUTE_TYPES = ['unicast', 'blackhole', 'unreachable', 'prohibit', 'local'] as const;

export interface Route {
  /** An address with its prefix length, as in `10.0.0.0/24`. The longest match wins, then the lowest metric. */
  readonly destination: string;
  /** `unicast` by default, which needs `ifindex`. */
  readonly type?: (typeof ROUTE_TYPES)[number];
  readonly ifindex?: number;
  readonly gateway?: string;
  /** The address to send from. */
  readonly source?: string;
  /** The interface's MAC address, and the next hop's. Without `dmac` the neighbour is unknown. */
  readonly smac?: string;
  readonly dmac?: string;
  readonly mtu?: number;
  readonly metric?: number;
}

export interface MockedCall {
  readonly name: string;
  /** r1 to r5, signed. */
  readonly args: readonly bigint[];
  /** Runs the call that the mock stands in for. */
  readonly original: () => bigint;
  /** The program's memory, at an address among `args`. */
  readonly read: (address: bigint, size: number) => Uint8Array;
  readonly readString: (address: bigint) => string;
  readonly write: (address: bigint, bytes: Uint8Array) => void;
}

/** Stands in for a helper or kfunc, and gives its result: an integer, or what a pointer points to. Nothing is 0. */
export type Mock = (call: MockedCall) => Integer | Fields | void;

export interface World {
  /** Sets the clock, in nanoseconds since boot, before the run. */
  readonly time_ns?: Integer;
  /** Lets this much time pass after the run. Timers fire as the clock passes them. */
  readonly advance_ns?: Integer;
  readonly random_seed?: number;
  readonly cpu?: number;
  /** The current task, and the others that exist. */
  readonly task?: Task;
  readonly tasks?: readonly Task[];
  /** The current task's memory areas, by rising address: members of `struct vm_area_struct`. */
  readonly vmas?: readonly Fields[];
  /** The members of the program's context; `args` and `ret` for a traced function, tracepoint or hook. */
  readonly ctx?: Fields;
  readonly sockets?: readonly WorldSocket[];
  /** With routes, forwarding is on. */
  readonly routes?: readonly Route[];
  /** The current task's return addresses, innermost first. A kernel frame may be a function's name. */
  readonly stack?: { readonly kernel?: readonly Integer[]; readonly user?: readonly Integer[] };
  /** The values of the kernel's variables that programs declare with `__ksym`. */
  readonly symbols?: Fields;
  /** By their index in a perf event array, which is usually the CPU. */
  readonly perf_counters?: readonly {
    readonly counter: Integer;
    readonly enabled?: Integer;
    readonly running?: Integer;
  }[];
  /** The setting that a `cgroup/sysctl` program sees being read or, with `new_value`, written. */
  readonly sysctl?: { readonly name: string; readonly value?: string; readonly new_value?: string };
  /** What `bpf_get_attach_cookie` gives. */
  readonly attach_cookie?: Integer;
  /** By a helper's or kfunc's name, what it returns in place of running. */
  readonly returns?: Readonly<Record<string, Integer | Fields | Mock>>;
}

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Uint8Array);

export const isIntegerText = (text: string): boolean => /^(-?\d+|0x[0-9a-f]+)$/i.test(text);
