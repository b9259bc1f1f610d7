// What a register or a spilled slot holds. Immutable, so that states share them freely.
import { KIND_BITS, KindNumber as Kind } from '../../shared/registers.js';
import { ANY, constant, indexOf, RECENT, Scalar, ZERO } from '../scalar/scalar.js';

/** A kind, its modifiers, and what it points to. The host defines each once, so equal types are one object. */
export class Type {
  /** The kind and the modifiers in one number. */
  readonly form: i32;
  /** What it becomes when it proves to be null, or not to be; the host is asked the first time. */
  whenNull: Type | null = null;
  whenValid: Type | null = null;

  constructor(
    readonly kind: Kind,
    readonly flags: i32,
    /** Of shared/traits.ts. */
    readonly traits: i32,
    /** The bytes of a key, a value or other sized memory. For a stack pointer, the index of its frame. */
    readonly extent: u32,
    /** An iterator's type before it first advanced; any other type is its own origin. */
    public origin: Type | null,
  ) {
    this.form = (flags << KIND_BITS) | kind;
    if (origin === null) this.origin = this;
  }

  /** Whether it is of that kind, with no modifier. */
  isPlain(kind: Kind): bool {
    return this.form === i32(kind);
  }

  has(traits: i32): bool {
    return (this.traits & traits) !== 0;
  }
}

/** The host reads the fields by their order: see bridge/values.ts. */
export class Reg {
  readonly kind: Kind;

  constructor(
    readonly type: Type,
    /** A pointer's fixed offset. */
    readonly off: i32,
    /** A scalar's value, or a pointer's variable offset. */
    readonly value: Scalar,
    /** Shared by registers about which one check tells the same; 0 for none. */
    readonly id: i32,
    /** The reference that must be released through this pointer; 0 for none. */
    readonly refId: i32,
    /** For a packet pointer: how many bytes from it, leaving `off` aside, are known to be in the packet. */
    readonly range: i32,
  ) {
    this.kind = type.kind;
  }

  get isScalar(): bool {
    return this.kind === Kind.scalar;
  }

  get isNull(): bool {
    return this.isScalar && this.value.isZero;
  }

  get isPacket(): bool {
    return this.kind === Kind.packet || this.kind === Kind.packet_meta;
  }

  /** `kinds` has a bit for each kind. */
  isAmong(kinds: i32): bool {
    return ((1 << this.kind) & kinds) !== 0;
  }

  /** Whether any of these modifiers is set. */
  has(flags: i32): bool {
    return (this.type.flags & flags) !== 0;
  }

  withValue(value: Scalar): Reg {
    return value === this.value ? this : this.movedTo(this.off, value);
  }

  movedTo(off: i32, value: Scalar): Reg {
    return new Reg(this.type, off, value, this.id, this.refId, this.range);
  }

  withId(id: i32, off: i32): Reg {
    return id === this.id && off === this.off ? this : new Reg(this.type, off, this.value, id, this.refId, this.range);
  }

  withRange(range: i32): Reg {
    return new Reg(this.type, this.off, this.value, this.id, this.refId, range);
  }

  /** Equal in all but their ids. */
  isLike(other: Reg): bool {
    return (
      this.type === other.type && this.off === other.off && this.range === other.range && this.value.equals(other.value)
    );
  }

  equals(other: Reg): bool {
    return this === other || (this.id === other.id && this.refId === other.refId && this.isLike(other));
  }
}

export const PACKET_KINDS = (1 << Kind.packet) | (1 << Kind.packet_meta) | (1 << Kind.packet_end);
export const SOCKET_KINDS = (1 << Kind.socket) | (1 << Kind.sock_common) | (1 << Kind.tcp_sock) | (1 << Kind.xdp_sock);

export const UNINIT_TYPE = new Type(Kind.uninit, 0, 0, 0, null);
export const SCALAR_TYPE = new Type(Kind.scalar, 0, 0, 0, null);

export const UNINIT = new Reg(UNINIT_TYPE, 0, ANY, 0, 0, 0);
export const UNKNOWN = new Reg(SCALAR_TYPE, 0, ANY, 0, 0, 0);
export const ZERO_REG = new Reg(SCALAR_TYPE, 0, ZERO, 0, 0, 0);

/** The latest registers that hold a scalar and have no id. */
const HOLDERS = new StaticArray<Reg | null>(RECENT.length);

export function scalar(value: Scalar): Reg {
  const index = indexOf(changetype<u32>(value));
  const known = HOLDERS[index];
  if (known !== null && known.value === value) return known;
  const made = UNKNOWN.withValue(value);
  HOLDERS[index] = made;
  return made;
}

export function constantReg(value: u64): Reg {
  return scalar(constant(value));
}
