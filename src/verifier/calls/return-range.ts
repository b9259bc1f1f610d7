// Whether a returned number lies within the range that its caller allows.
import type { ReturnRange } from '../../spec/program-types.js';
import { EINVAL } from '../../uapi/errno.js';
import { hex } from '../log/words.js';
import { reject } from '../refusal.js';
import { ANY, between, type Bits, type Scalar } from '../state/scalar.js';
import type { Walk } from '../walk.js';

/** What is wrong with the value, in Linux's words; undefined if nothing is. */
type Fault = string | undefined;

const UNKNOWN_VALUE = 'unknown scalar value';

function faultByBounds({ wide, low }: Scalar, { min, max }: ReturnRange, isInt: boolean): Fault {
  const { smin, smax } = isInt ? low : wide;
  if (smin >= min && smax <= max) return undefined;
  const known = [wide.smin > ANY.wide.smin && `smin=${wide.smin}`, wide.smax < ANY.wide.smax && `smax=${wide.smax}`];
  return `${known.filter(Boolean).join(' ') || UNKNOWN_VALUE} should have been in [${min}, ${max}]`;
}

function faultByBits({ bits }: Scalar, { min, max }: ReturnRange): Fault {
  const allowed = between(min, max).bits;
  if (((bits.mask | (bits.value ^ allowed.value)) & ~allowed.mask) === 0n) return undefined;
  const text = ({ value, mask }: Bits): string => `(${hex(value)}; ${hex(mask)})`;
  return `${bits.mask === ANY.bits.mask ? UNKNOWN_VALUE : `value ${text(bits)}`} should have been in ${text(allowed)}`;
}

export interface Limits {
  readonly range: ReturnRange;
  /** Only the low half counts. */
  readonly isInt?: boolean;
  /** What opens Linux's message, and a line that follows it. */
  readonly where: string;
  readonly note?: string;
}

/** `register` holds a scalar. */
export function requireReturnInRange(
  walk: Walk,
  register: number,
  { range, isInt = false, where, note }: Limits,
): void {
  const { value } = walk.peek(register);
  const { returnBounds } = walk.program.can;
  if (returnBounds) walk.requirePrecise(register);
  const fault = returnBounds ? faultByBounds(value, range, isInt) : faultByBits(value, range);
  if (fault === undefined) return;
  const text = `${where} the register R${register} has ${fault}`;
  reject('return-value', EINVAL, note === undefined ? text : `${text}\n${note}`, register);
}
