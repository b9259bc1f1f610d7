// Memory of a known size, reached at a fixed plus a variable offset.
import { EACCES } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { MAX_OFFSET } from '../state/pointers.js';
import { READ_ONLY, type Reg, type RegOf, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import { type Access, fits, requireNoLeak, requireReadOnlyUse, type Span } from './rules.js';

export function rejectNegativeOffset(register: number): never {
  const text = `R${register} min value is negative, either use unsigned index or do a if (index >=0) check.`;
  reject('negative-offset', EACCES, text, register);
}

function rejectOutside(pointer: Reg, span: Span, limit: number, off: number, end: 'min' | 'max'): never {
  const { register, size } = span;
  const kind = pointer.flags === 0 ? pointer.kind : 'mem';
  const area = kind === 'map_key' ? 'map key, key' : kind === 'map_value' ? 'map value, value' : 'memory, mem';
  const text = `invalid access to ${area}_size=${limit} off=${off} size=${size}`;
  reject('out-of-range', EACCES, `${text}\nR${register} ${end} value is outside of the allowed memory range`, register);
}

/** Both the lowest and the highest address that the span may start at must leave it inside. */
export function requireWithin(pointer: Reg, span: Span, limit: number, mayBeEmpty: boolean): void {
  const { register, off, size } = span;
  const { min, unsignedMax, wide } = pointer.value;
  if (min < 0 && min + off < 0) rejectNegativeOffset(register);
  const lowest = (min < 2 ** 52 ? min + off : Number(BigInt.asIntN(32, wide.smin)) + off) | 0;
  if (!fits(lowest, size, limit, mayBeEmpty)) rejectOutside(pointer, span, limit, lowest, 'min');
  if (unsignedMax >= MAX_OFFSET) {
    const text = `R${register} unbounded memory access, make sure to bounds check any such access`;
    reject('unbounded-offset', EACCES, text, register);
  }
  if (!fits(unsignedMax + off, size, limit, mayBeEmpty)) rejectOutside(pointer, span, limit, unsignedMax + off, 'max');
}

export function accessRegion(walk: Walk, pointer: RegOf<'mem'>, access: Access, mayBeEmpty = false): Reg {
  if (pointer.has(READ_ONLY)) requireReadOnlyUse(pointer, access);
  requireNoLeak(walk, access, 'mem');
  requireWithin(pointer, access, pointer.target.size, mayBeEmpty);
  return UNKNOWN;
}
