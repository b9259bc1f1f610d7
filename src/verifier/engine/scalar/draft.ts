// A scalar while it is being computed. Two drafts serve every computation, so that only its result is allocated.
import { ALL_BITS, Bits, LOW_BITS } from './bits.js';
import { Bounds } from './bounds.js';
import { ANY, constant, indexOf, RECENT, Scalar } from './scalar.js';

export class Draft {
  readonly bits: Bits = new Bits();
  readonly wide: Bounds = new Bounds(64);
  readonly low: Bounds = new Bounds(32);

  at(isWide: bool): Bounds {
    return isWide ? this.wide : this.low;
  }

  load(scalar: Scalar): Draft {
    this.bits.set(scalar.least, scalar.most);
    this.wide.set(scalar.smin, scalar.smax, scalar.umin, scalar.umax);
    this.low.set(scalar.lowSmin, scalar.lowSmax, scalar.lowUmin, scalar.lowUmax);
    return this;
  }

  forgetBounds(): void {
    this.wide.forget();
    this.low.forget();
  }

  /** Keeps only the bits in `part`, and leaves the bounds alone. */
  keepBits(part: u64): void {
    this.bits.fix(~part, 0);
  }

  /** Makes the low half the whole number, as every 32-bit instruction does. */
  zeroExtend(): void {
    const low = this.low;
    this.keepBits(LOW_BITS);
    if (low.smin >= 0 && low.smax >= 0) this.wide.copy(low);
    else this.wide.set(0, LOW_BITS, low.umin, low.umax);
  }

  /** Narrows one pair of intervals to what the bits allow. */
  boundByBits(bounds: Bounds): void {
    const least = bounds.unsigned(this.bits.least);
    const most = bounds.unsigned(this.bits.most);
    const signIfUnknown = (least ^ most) & ~bounds.ceiling;
    bounds.narrowSigned(bounds.signed(least | signIfUnknown), bounds.signed(most ^ signIfUnknown));
    bounds.narrowUnsigned(least, most);
  }

  boundBothByBits(): void {
    this.boundByBits(this.low);
    this.boundByBits(this.wide);
  }

  /** The scalar as it stands. */
  settle(): Scalar {
    const bits = this.bits;
    const wide = this.wide;
    const low = this.low;
    const contradiction = this.contradiction();
    if (contradiction === null && bits.unknown === 0) return constant(bits.least);
    if (bits.unknown === ALL_BITS && isUnbounded(wide) && isUnbounded(low)) return ANY;
    const index = indexOf(
      bits.most ^ rotl(wide.umax + wide.smin, 19) ^ rotl(wide.umin + wide.smax, 37) ^ rotl(low.umax + low.smin, 11),
    );
    const known = RECENT[index];
    if (known !== null && this.matches(known)) return known;
    const made = new Scalar(
      bits.least,
      bits.most,
      wide.smin,
      wide.smax,
      wide.umin,
      wide.umax,
      i32(low.smin),
      i32(low.smax),
      u32(low.umin),
      u32(low.umax),
      contradiction,
    );
    RECENT[index] = made;
    return made;
  }

  private matches(scalar: Scalar): bool {
    if (this.bits.least !== scalar.least || this.bits.most !== scalar.most) return false;
    if (!this.wide.are(scalar.smin, scalar.smax, scalar.umin, scalar.umax)) return false;
    return this.low.are(scalar.lowSmin, scalar.lowSmax, scalar.lowUmin, scalar.lowUmax);
  }

  private contradiction(): string | null {
    if (this.wide.isEmpty || this.low.isEmpty) return 'range bounds violation';
    if (this.straysFromBits(this.wide)) return 'const tnum out of sync with range bounds';
    return this.straysFromBits(this.low) ? 'const subreg tnum out of sync with range bounds' : null;
  }

  private straysFromBits(bounds: Bounds): bool {
    return bounds.unsigned(this.bits.unknown) === 0 && !bounds.isOnly(this.bits.least);
  }
}

function isUnbounded(bounds: Bounds): bool {
  return bounds.are(bounds.floor, bounds.ceiling, 0, bounds.top);
}

/** For the operand that takes the result, and for the other one. */
export const FIRST = new Draft();
export const SECOND = new Draft();

export function newScalar(
  least: u64,
  most: u64,
  smin: i64,
  smax: i64,
  umin: u64,
  umax: u64,
  lowSmin: i64,
  lowSmax: i64,
  lowUmin: u64,
  lowUmax: u64,
): Scalar {
  FIRST.bits.set(least, most);
  FIRST.wide.set(smin, smax, umin, umax);
  FIRST.low.set(lowSmin, lowSmax, lowUmin, lowUmax);
  return FIRST.settle();
}
