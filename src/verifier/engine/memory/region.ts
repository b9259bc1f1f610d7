// Memory of a known size, reached at a fixed plus a variable offset: a map's key or value, or a plain buffer.
import { KindNumber as Kind, MAX_OFFSET, READ_ONLY } from '../../shared/registers.js';
import { UNREADABLE, UNWRITABLE } from '../../shared/traits.js';
import { BY_CALL, MAY_BE_EMPTY } from '../../shared/uses.js';
import { Walk } from '../walk.js';
import { Access, rejectNegativeOffset, requireNoLeak, requireReadOnlyUse } from './access.js';

export const REGION_KINDS = (1 << Kind.map_key) | (1 << Kind.map_value) | (1 << Kind.mem);

function rejectOutside(access: Access, start: i32, end: string): void {
  const type = access.pointer.type;
  const area = type.isPlain(Kind.map_key)
    ? 'map key, key'
    : type.isPlain(Kind.map_value)
      ? 'map value, value'
      : 'memory, mem';
  const text = `invalid access to ${area}_size=${type.extent} off=${start} size=${access.size}`;
  access.refuse('out-of-range', `${text}\nR${access.register} ${end} value is outside of the allowed memory range`);
}

/** Both the lowest and the highest address that the access may start at must leave it inside. */
export function requireWithin(access: Access): void {
  const offset = access.pointer.value;
  const limit = access.pointer.type.extent;
  const lowest = offset.smin + access.off;
  if (offset.smin < 0 && lowest < 0) rejectNegativeOffset(access);
  if (!access.fits(i32(lowest), limit)) rejectOutside(access, i32(lowest), 'min');
  if (offset.umax >= u64(MAX_OFFSET)) {
    const advice = 'make sure to bounds check any such access';
    access.refuse('unbounded-offset', `R${access.register} unbounded memory access, ${advice}`);
  }
  const highest = i32(offset.umax) + access.off;
  if (!access.fits(highest, limit)) rejectOutside(access, highest, 'max');
}

function rejectForbidden(access: Access): void {
  const where = `value_size=${access.pointer.type.extent} off=${access.off} size=${access.size}`;
  if (access.writes) access.refuse('read-only-memory', `write into map forbidden, ${where}`);
  else access.refuse('write-only-memory', `read from map forbidden, ${where}`);
}

export function accessRegion(walk: Walk, access: Access): void {
  const pointer = access.pointer;
  if (pointer.kind === Kind.map_value) {
    requireNoLeak(walk, access, 'map');
    if (pointer.type.has(access.writes ? UNWRITABLE : UNREADABLE)) rejectForbidden(access);
  } else if (pointer.kind === Kind.mem) {
    if (pointer.has(READ_ONLY)) requireReadOnlyUse(access);
    requireNoLeak(walk, access, 'mem');
  } else {
    if (access.is(BY_CALL)) requireReadOnlyUse(access);
    if (access.writes) access.refuse('read-only-memory', `write to change key R${access.register} not allowed`);
    access.use &= ~MAY_BE_EMPTY;
  }
  requireWithin(access);
}
