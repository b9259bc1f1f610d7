// What is known of a 64-bit number: its bits, its bounds, and the bounds of its low half. Immutable.
import { type Bounds, copyBounds, encloses, isEmpty, LOW, sameBounds, WIDE, type Width } from './bounds.js';
import { ANY_BITS, exactly, includes, type Tnum } from './tnum.js';

/** A scalar while it is being computed. */
export interface Draft {
  bits: Tnum;
  wide: Bounds;
  low: Bounds;
}

let serials = 0;

export class Scalar {
  /** Spreads scalars over the memo tables. */
  readonly serial: number;
  readonly bits: Tnum;
  readonly wide: Readonly<Bounds>;
  readonly low: Readonly<Bounds>;
  readonly isConstant: boolean;
  /** The signed bounds and the unsigned maximum as doubles: exact for anything that can be an offset or a size. */
  readonly min: number;
  readonly max: number;
  readonly unsignedMax: number;
  /** Linux's words for how the parts contradict each other, which they may on a branch that cannot be taken. */
  readonly contradiction: string | undefined;

  constructor({ bits, wide, low }: Draft) {
    this.serial = serials = (serials + 1) & 0xfffff;
    this.bits = bits;
    this.wide = wide;
    this.low = low;
    this.isConstant = bits.mask === 0n;
    this.min = Number(wide.smin);
    this.max = Number(wide.smax);
    this.unsignedMax = Number(wide.umax);
    this.contradiction = contradictionIn(bits, wide, low);
  }

  /** The known bits as a signed number: for a constant, its value. */
  get known(): number {
    return this.isConstant && this.contradiction === undefined ? this.min : Number(WIDE.signed(this.bits.value));
  }

  get isZero(): boolean {
    return this.isConstant && this.bits.value === 0n;
  }

  /** Whether no bit from `width` upwards can be set. */
  fitsIn(width: number): boolean {
    return width >= 64 || this.unsignedMax < 2 ** width;
  }

  draft(): Draft {
    return { bits: this.bits, wide: copyBounds(this.wide), low: copyBounds(this.low) };
  }

  /** Whether every value of `other` is one of ours. */
  covers(other: Scalar): boolean {
    if (this === other) return true;
    return encloses(this.wide, other.wide) && encloses(this.low, other.low) && includes(this.bits, other.bits);
  }

  equals(other: Scalar): boolean {
    if (this === other) return true;
    const sameBits = this.bits.value === other.bits.value && this.bits.mask === other.bits.mask;
    return sameBits && sameBounds(this.wide, other.wide) && sameBounds(this.low, other.low);
  }
}

const strays = (bits: Tnum, bounds: Bounds, width: Width): boolean =>
  width.unsigned(bits.mask) === 0n && !sameBounds(bounds, width.only(bits.value));

function contradictionIn(bits: Tnum, wide: Bounds, low: Bounds): string | undefined {
  if (isEmpty(wide) || isEmpty(low)) return 'range bounds violation';
  if (strays(bits, wide, WIDE)) return 'const tnum out of sync with range bounds';
  return strays(bits, low, LOW) ? 'const subreg tnum out of sync with range bounds' : undefined;
}

/** A draft that knows nothing but `bits`. */
export const unbounded = (bits: Tnum): Draft => ({ bits, wide: WIDE.anything(), low: LOW.anything() });

const REMEMBERED_CONSTANTS = 1 << 16;
const constants = new Map<number | bigint, Scalar>();

/** Equal constants are mostly one object, so that comparing states and memo tables can go by identity. */
export function constant(value: number | bigint): Scalar {
  const remembered = constants.get(value);
  if (remembered !== undefined) return remembered;
  const exact = WIDE.signed(BigInt(value));
  const isSmall = exact >= LOW.smin && exact <= LOW.umax;
  if (isSmall && typeof value === 'bigint') return constant(Number(exact));
  if (constants.size >= REMEMBERED_CONSTANTS) constants.clear();
  const made = new Scalar({ bits: exactly(exact), wide: WIDE.only(exact), low: LOW.only(exact) });
  constants.set(value, made);
  return made;
}

export const ZERO = constant(0);
export const ANY = new Scalar(unbounded(ANY_BITS));

/** Freezes a draft as it stands. */
export function settle(draft: Draft): Scalar {
  const isConstant = draft.bits.mask === 0n && contradictionIn(draft.bits, draft.wide, draft.low) === undefined;
  return isConstant ? constant(draft.bits.value) : new Scalar(draft);
}
