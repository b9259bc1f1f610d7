// The unnamed bit fields that make a compiler leave the gaps that a struct has.
import { alignUp } from '../../base/bytes.js';
import type { int } from '../../base/int.js';
import type { Records } from '../records.js';

/** `count` fields of one type and width. */
export class Padding {
  constructor(
    readonly type: string,
    readonly bits: number,
    readonly count: number,
  ) {}
}

const NONE: Padding[] = [];
/** From the narrowest. */
const TYPES: string[] = ['char', 'short', 'int', 'long'];
/** In place of a position: between bit fields, every bit is spelled out. */
const NEVER: number = -1;

function endOf(records: Records, id: int, index: int): number {
  const bits = records.memberBitSize(id, index);
  const start = records.memberBitOffset(id, index);
  return bits > 0 ? start + bits : start + Math.max(records.sizeOf(records.itemType(id, index)), 0) * 8;
}

/** What goes before a member. The index after the last member stands for the end of the struct. */
export function paddingBefore(records: Records, id: int, index: int, packed: boolean): Padding[] {
  const isEnd = index === records.count(id);
  const from: number = index === 0 ? 0 : endOf(records, id, index - 1);
  const to = isEnd ? records.storedSize(id) * 8 : records.memberBitOffset(id, index);
  if (to <= from) return NONE;
  const alignment: number = packed ? 1 : records.alignmentOf(isEnd ? id : records.itemType(id, index));
  const amidBits = !isEnd && index > 0 && records.memberBitSize(id, index - 1) * records.memberBitSize(id, index) > 0;
  return fill(from, to, amidBits ? NEVER : alignUp(from, 8 * alignment), [8, 16, 32, 8 * records.pointerSize]);
}

/**
 * Cuts the gap at the boundaries of the widest type that has one in it, into a head, whole units and a tail.
 * `unaided` is where a compiler would put what follows the gap.
 */
function fill(from: number, to: number, unaided: number, widths: number[]): Padding[] {
  let widest = widths.length - 1;
  while (widest > 0 && alignUp(from, widths[widest]) > to) widest--;
  const unit = widths[widest];
  const head: number = alignUp(from, unit) > to ? 0 : alignUp(from, unit) - from;
  const rest = to - from - head;
  const tail = rest % unit;
  let fitting = 0;
  while (widths[fitting] < tail) fitting++;
  // A field that is too wide for the head skips it. One that would fit is pushed out by a field of no bits.
  const skipsHead = unaided !== NEVER && (rest === 0 ? unaided === to : rest > head);
  return [
    new Padding(TYPES[widest], unaided === NEVER ? head : 0, head === 0 || skipsHead ? 0 : 1),
    new Padding(TYPES[widest], unit, (rest - tail) / unit),
    new Padding(TYPES[fitting], tail, tail === 0 ? 0 : 1),
  ];
}
