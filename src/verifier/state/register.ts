// What a register or a spilled slot holds. Immutable.
import type { Btf } from '../../btf/btf.js';
import type { MapDescriptor } from '../../spec/map-attributes.js';
import { KindNumber } from '../shared/registers.js';
import { ANY, constant, type Scalar, ZERO } from './scalar.js';

export * from '../shared/registers.js';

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

/** By their numbers. */
export const KINDS = Object.values(KindNumber).filter((name): name is Kind => typeof name === 'string');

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

  /** Of two that came from the engine, where equal targets are one object. */
  equals(other: Register<Kind>): boolean {
    if (this === other) return true;
    const { kind, target, flags, off, id, refId, value } = other;
    if (kind !== this.kind || target !== this.target || flags !== this.flags || off !== this.off) return false;
    return id === this.id && refId === this.refId && value.equals(this.value);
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

export const scalar = (value: Scalar): RegOf<'scalar'> => new Register('scalar', undefined, 0, 0, value, 0, 0);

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
