// A signed and an unsigned interval over a number of 32 or 64 bits. Operations change them in place.
import { ALL_BITS } from './bits.js';

export class Bounds {
  smin: i64 = 0;
  smax: i64 = 0;
  umin: u64 = 0;
  umax: u64 = 0;
  /** The greatest unsigned number of this width. */
  readonly top: u64;

  constructor(readonly width: u64) {
    this.top = ALL_BITS >> (64 - width);
  }

  /** The least and the greatest signed number of this width. */
  get floor(): i64 {
    return ~this.ceiling;
  }

  get ceiling(): i64 {
    return i64(this.top >> 1);
  }

  get isEmpty(): bool {
    return this.smin > this.smax || this.umin > this.umax;
  }

  /** These two wrap as the machine does. */
  signed(value: u64): i64 {
    return this.width === 64 ? i64(value) : i64(i32(value));
  }

  unsigned(value: u64): u64 {
    return value & this.top;
  }

  set(smin: i64, smax: i64, umin: u64, umax: u64): void {
    this.smin = smin;
    this.smax = smax;
    this.umin = umin;
    this.umax = umax;
  }

  copy(other: Bounds): void {
    this.set(other.smin, other.smax, other.umin, other.umax);
  }

  forget(): void {
    this.set(this.floor, this.ceiling, 0, this.top);
  }

  forgetSigned(): void {
    this.set(this.floor, this.ceiling, this.umin, this.umax);
  }

  forgetUnsigned(): void {
    this.set(this.smin, this.smax, 0, this.top);
  }

  /** From one number to another, which the caller knows to be in order both signed and unsigned. */
  spanning(first: u64, last: u64): void {
    this.set(this.signed(first), this.signed(last), this.unsigned(first), this.unsigned(last));
  }

  are(smin: i64, smax: i64, umin: u64, umax: u64): bool {
    return this.smin === smin && this.smax === smax && this.umin === umin && this.umax === umax;
  }

  isOnly(value: u64): bool {
    return this.are(this.signed(value), this.signed(value), this.unsigned(value), this.unsigned(value));
  }

  narrowSigned(least: i64, most: i64): void {
    this.smin = max(this.smin, least);
    this.smax = min(this.smax, most);
  }

  narrowUnsigned(least: u64, most: u64): void {
    this.umin = max(this.umin, least);
    this.umax = min(this.umax, most);
  }

  isApartFrom(other: Bounds): bool {
    return this.umin > other.umax || this.umax < other.umin || this.smin > other.smax || this.smax < other.smin;
  }

  /** Adds two other intervals, or with `subtracts` takes them away. One with an end that wraps is forgotten. */
  move(other: Bounds, subtracts: bool): void {
    const smin = this.smin;
    const smax = this.smax;
    const umin = this.umin;
    const umax = this.umax;
    const toMin = subtracts ? other.smax : other.smin;
    const toMax = subtracts ? other.smin : other.smax;
    if (this.wrapsSigned(smin, toMin, subtracts) || this.wrapsSigned(smax, toMax, subtracts)) this.forgetSigned();
    else if (subtracts) this.set(smin - toMin, smax - toMax, umin, umax);
    else this.set(smin + toMin, smax + toMax, umin, umax);

    const top = this.top;
    if (subtracts ? umin < other.umax || umax < other.umin : other.umin > top - umin || other.umax > top - umax) {
      this.forgetUnsigned();
    } else {
      this.umin = subtracts ? umin - other.umax : umin + other.umin;
      this.umax = subtracts ? umax - other.umin : umax + other.umax;
    }
  }

  /** A result has wrapped if it lies on the wrong side of where it started. */
  private wrapsSigned(start: i64, distance: i64, subtracts: bool): bool {
    const result = this.signed(subtracts ? start - distance : start + distance);
    return distance !== 0 && result < start !== (distance > 0 === subtracts);
  }
}
