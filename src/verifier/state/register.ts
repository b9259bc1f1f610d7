// What a register or a spilled slot holds. Immutable, so that states share them freely.
import type { Btf } from '../../btf/btf.js';
import type { MapDescriptor } from '../../spec/map-attributes.js';
import { ANY, constant, type Scalar, ZERO } from '../scalar/scalar.js';

// Modifiers of a pointer's kind, in `flags`.
export const MAYBE_NULL = 1 << 0;
export const READ_ONLY = 1 << 1;
export const RINGBUF = 1 << 2;
export const USER = 1 << 3;
export const PERCPU = 1 << 4;
export const RCU = 1 << 5;
export const UNTRUSTED = 1 << 6;
export const TRUSTED = 1 << 7;
/** An object that the program allocated, of one of its own types. */
export const ALLOCATED = 1 << 8;
export const NON_OWNING = 1 << 9;
// On a `mem` pointer: the kind of dynptr that it is a slice of.
export const SLICE_OF_LOCAL = 1 << 10;
export const SLICE_OF_RINGBUF = 1 << 11;
export const SLICE_OF_SKB = 1 << 12;
export const SLICE_OF_XDP = 1 << 13;

/** In a scalar's `id`: it is the others of that id plus `off`. */
export const DISPLACED = 1 << 30;

/** In place of a packet pointer's range: a comparison showed it at or past the packet's end, or strictly past it. */
export const AT_PACKET_END = -1;
export const PAST_PACKET_END = -2;

export type DynptrType = 'local' | 'ringbuf' | 'skb' | 'xdp' | 'malloc';

export interface MapTarget {
  readonly map: MapDescriptor;
  /** Tells apart inner maps that hold timers or work queues; else 0. */
  readonly uid: number;
}

export interface TypeTarget {
  readonly btf: Btf;
  readonly typeId: number;
}

/** What each kind knows of the thing that it points to. */
export interface Targets {
  uninit: undefined;
  /** A pointer that proved null keeps its target, and Linux tells it from other zeroes when it wants equality. */
  scalar: unknown;
  ctx: undefined;
  /** The index of the frame. */
  stack: number;
  map_ptr: MapTarget;
  map_key: MapTarget;
  map_value: MapTarget;
  /** How many bytes from the pointer, leaving `off` aside, are known to be in the packet. */
  packet: number;
  packet_meta: number;
  packet_end: undefined;
  flow_keys: undefined;
  /** Linux tells a socket that was found in a map from others, and by its map. */
  socket: MapTarget | undefined;
  sock_common: undefined;
  tcp_sock: undefined;
  xdp_sock: MapTarget;
  tp_buffer: undefined;
  btf_id: TypeTarget;
  /** `dynptrId` is 0 unless it is a slice. */
  mem: { readonly size: number; readonly dynptrId: number };
  buf: undefined;
  arena: undefined;
  /** The index of the subprogram. */
  func: number;
  /** Also what the two slots of a dynptr on the stack hold; `first` is the one at the lower address. */
  dynptr_ptr: { readonly type: DynptrType; readonly first: boolean };
  /** Only in the slots of an iterator on the stack; the first of them has the reference. */
  iterator: TypeTarget & { readonly active: boolean; readonly depth: number };
}

export type Kind = keyof Targets;

export interface Changes {
  readonly flags?: number;
  readonly off?: number;
  readonly value?: Scalar;
  readonly id?: number;
  readonly refId?: number;
}

export class Register<K extends Kind> {
  constructor(
    readonly kind: K,
    readonly target: Targets[K],
    readonly flags: number,
    /** A pointer's fixed offset. */
    readonly off: number,
    /** A scalar's value, or a pointer's variable offset. */
    readonly value: Scalar,
    /** Shared by registers about which one check tells the same; 0 for none. */
    readonly id: number,
    /** The reference that must be released through this pointer; 0 for none. */
    readonly refId: number,
  ) {}

  /** Whether any of `flags` is set. */
  has(flags: number): boolean {
    return (this.flags & flags) !== 0;
  }

  with({ flags, off, value, id, refId }: Changes): Register<K> {
    return new Register<K>(
      this.kind,
      this.target,
      flags ?? this.flags,
      off ?? this.off,
      value ?? this.value,
      id ?? this.id,
      refId ?? this.refId,
    );
  }

  withValue(value: Scalar): Register<K> {
    if (value === this.value) return this;
    return new Register<K>(this.kind, this.target, this.flags, this.off, value, this.id, this.refId);
  }

  withOffset(off: number, value: Scalar): Register<K> {
    return new Register<K>(this.kind, this.target, this.flags, off, value, this.id, this.refId);
  }

  withId(id: number, off: number): Register<K> {
    return new Register<K>(this.kind, this.target, this.flags, off, this.value, id, this.refId);
  }
}

/** A register of one of the kinds `K`; testing `kind` narrows `target`. */
export type RegOf<K extends Kind> = { [P in K]: Register<P> }[K];
export type Reg = RegOf<Kind>;

/** A pointer to the start of `target`, unless `changes` say otherwise. */
export function pointerTo<K extends Kind>(kind: K, target: Targets[K], changes: Changes = {}): RegOf<K> {
  const { flags = 0, off = 0, value = ZERO, id = 0, refId = 0 } = changes;
  return new Register(kind, target, flags, off, value, id, refId);
}

/** `reg` as another kind, or with another target, and otherwise the same. */
export function retargeted<K extends Kind>(reg: Reg, kind: K, target: Targets[K]): RegOf<K> {
  return new Register(kind, target, reg.flags, reg.off, reg.value, reg.id, reg.refId);
}

/** Recent results of `scalar`: most registers hold one of few values, and saved states keep them alive. */
const RECENT_SCALARS = 1 << 12;
const recent = new Array<RegOf<'scalar'> | undefined>(RECENT_SCALARS).fill(undefined);

export function scalar(value: Scalar): RegOf<'scalar'> {
  const place = value.serial & (RECENT_SCALARS - 1);
  const known = recent[place];
  return known?.value === value ? known : (recent[place] = new Register('scalar', undefined, 0, 0, value, 0, 0));
}

export const constantReg = (value: number | bigint): RegOf<'scalar'> => scalar(constant(value));

export const UNINIT: Reg = new Register('uninit', undefined, 0, 0, ANY, 0, 0);
export const UNKNOWN: Reg = scalar(ANY);
export const ZERO_REG: Reg = scalar(ZERO);

/** Whether `reg` is of `kind` with no modifier at all. */
export const isPlain = <K extends Kind>(reg: Reg, kind: K): reg is Extract<Reg, { kind: K }> & { flags: 0 } =>
  reg.kind === kind && reg.flags === 0;

export const isNull = (reg: Reg): boolean => reg.kind === 'scalar' && reg.value.isZero;
export const isPacket = (reg: Reg): reg is RegOf<'packet' | 'packet_meta'> =>
  reg.kind === 'packet' || reg.kind === 'packet_meta';
export const isPacketOrEnd = (reg: Reg): boolean => isPacket(reg) || reg.kind === 'packet_end';
export const isSocket = ({ kind, flags }: Reg): boolean =>
  flags === 0 && (kind === 'socket' || kind === 'sock_common' || kind === 'tcp_sock' || kind === 'xdp_sock');
