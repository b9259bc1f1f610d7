// The shape of the kfunc table. A kfunc's signature is not in it: that comes from the kernel's types.
import type { AttachType } from '../../uapi/attach-types.js';
import type { ProgramType } from '../../uapi/program-types.js';
import type { Release } from '../capabilities.js';

/** The result is a reference that the program must give up. */
export const ACQUIRES = 1 << 0;
/** The call gives up the reference that an argument holds. */
export const RELEASES = 1 << 1;
export const MAY_RETURN_NULL = 1 << 2;
/** Kernel pointers must be referenced or trusted. */
export const TRUSTED_ARGS = 1 << 3;
/** Kernel pointers must be referenced, trusted or protected by RCU. */
export const RCU_ARGS = 1 << 4;
export const SLEEPS = 1 << 5;
/** Only for users who may reboot the machine, as every simulated user who may call a kfunc does. */
export const DESTRUCTIVE = 1 << 6;
export const ITERATOR_NEW = 1 << 7;
export const ITERATOR_NEXT = 1 << 8;
export const ITERATOR_DESTROY = 1 << 9;
/** The iterator that it starts is good only within an RCU section. */
export const RCU_PROTECTED = 1 << 10;
/** Only for programs that are bound to a device. */
export const DEVICE_BOUND = 1 << 11;
/** The first argument is the address of a kptr field, whose object the call takes a reference to. */
export const TAKES_KPTR_SLOT = 1 << 12;

/** It may be called while a spin lock is held. */
export const UNDER_LOCK = 1 << 13;
/** Linux replaces the call with code that leaves the other registers alone. */
export const INLINED = 1 << 14;
/** It runs a function that it is passed: before it returns, or later. */
export const CALLS_BACK = 1 << 15;
export const CALLS_BACK_LATER = 1 << 16;
/** It does not return. */
export const THROWS = 1 << 17;

export const ACQUIRES_OR_NULL = ACQUIRES | MAY_RETURN_NULL;
export const YIELDS = ITERATOR_NEXT | MAY_RETURN_NULL;

/** Kfuncs are offered to families of program types, not to single ones. */
export type ProgramFamily =
  | 'all'
  | 'xdp'
  | 'tc'
  | 'tc_action'
  | 'struct_ops'
  | 'tracing'
  | 'syscall'
  | 'cgroup'
  | 'sk_skb'
  | 'socket_filter'
  | 'lwt'
  | 'netfilter'
  | 'kprobe';

/** What the kfuncs of a group have in common. */
export interface KfuncAvailability {
  readonly families: readonly ProgramFamily[];
  /** Narrows the families to one program type or one attach type. */
  readonly onlyType?: ProgramType;
  readonly onlyAttachType?: AttachType;
  /** The kconfig option without which the kernel lacks them. */
  readonly option?: string;
  /** The first release that no longer has them in this form. */
  readonly until?: Release;
  /** Never merged; they exist under `--proposals`. */
  readonly proposed?: boolean;
}

export interface KfuncGroup extends KfuncAvailability {
  readonly kfuncs: Readonly<Record<string, readonly [since: Release, flags: number, purpose: string]>>;
}

export interface Kfunc extends KfuncAvailability {
  readonly name: string;
  readonly since: Release;
  readonly flags: number;
  readonly purpose: string;
}
