// The kinds of argument and result that helpers have, and short names for the common ones.

export type ArgumentKind =
  | 'anything' // any initialised register
  | 'scalar'
  | 'ctx'
  | 'map'
  | 'map-key'
  | 'map-value'
  | 'memory' // as long as the next argument says, or `bytes`
  | 'size' // of the memory before it
  | 'allocation-size' // a constant: the size of the memory returned
  | 'string' // constant and zero-terminated
  | 'stack'
  | 'callback'
  | 'sock-common'
  | 'any-socket' // a `bpf_sock` or one of the kernel's own socket structs
  | 'full-socket'
  | 'kernel-object' // a pointer to `struct`
  | 'percpu-variable'
  | 'spin-lock'
  | 'timer'
  | 'kptr-slot'
  | 'ringbuf-record'
  | 'dynptr';

export interface Argument {
  readonly kind: ArgumentKind;
  /** A pointer may be NULL; a size may be zero. */
  readonly optional?: boolean;
  /** The helper only reads it, so read-only memory will do; of a dynptr, the helper leaves its bounds alone. */
  readonly readOnly?: boolean;
  readonly written?: boolean;
  /** It need not be initialised: the helper fills it whole. */
  readonly filled?: boolean;
  /** The call gives up the reference that it holds. */
  readonly released?: boolean;
  /** For memory with no size argument. */
  readonly bytes?: number;
  /** The memory is aligned to its size. */
  readonly aligned?: boolean;
  /** For a kernel object, its struct; absent where the other arguments decide. */
  readonly struct?: string;
  /** For a dynptr, the one type that will do. */
  readonly dynptr?: 'local' | 'ringbuf';
}

export type ResultKind =
  | 'void'
  | 'length' // an errno, or at most the size argument
  | 'cpu'
  | 'map-value'
  | 'full-socket'
  | 'sock-common'
  | 'tcp-socket'
  | 'ringbuf-record'
  | 'dynptr-slice'
  | 'percpu-instance'
  | 'kernel-object'
  | 'kptr';

export interface Result {
  readonly kind: ResultKind;
  readonly nullable?: boolean;
  readonly struct?: string;
  readonly trusted?: boolean;
  /** It must be released, or it lives as long as the argument that it came from. */
  readonly reference?: 'new' | 'same';
}

export const ANY: Argument = { kind: 'anything' };
export const CTX: Argument = { kind: 'ctx' };
export const MAP: Argument = { kind: 'map' };
export const KEY: Argument = { kind: 'map-key' };
export const IN: Argument = { kind: 'memory', readOnly: true };
export const OUT: Argument = { kind: 'memory', written: true, filled: true };
export const IN_OUT: Argument = { kind: 'memory', written: true };
export const OUT_U64: Argument = { ...OUT, bytes: 8, aligned: true };
export const SIZE: Argument = { kind: 'size' };
export const SIZE_OR_ZERO: Argument = { kind: 'size', optional: true };
export const STRING: Argument = { kind: 'string' };
export const CALLBACK: Argument = { kind: 'callback' };
export const CALLBACK_DATA: Argument = { kind: 'stack', optional: true };
export const SOCKET: Argument = { kind: 'any-socket' };

export const orNull = (argument: Argument): Argument => ({ ...argument, optional: true });
export const struct = (name: string): Argument => ({ kind: 'kernel-object', struct: name });

export const TASK = struct('task_struct');

export const VOID: Result = { kind: 'void' };
export const VALUE_OR_NULL: Result = { kind: 'map-value', nullable: true };
