// The unnamed bit fields that make a compiler leave the gaps that a struct has.
import { alignUp } from '../../base/bytes.js';
import type { Records } from '../records.js';

/** `count` fields of one type and width. */
export interface Padding {
  readonly type: string;
  readonly bits: number;
  readonly count: number;
}

const NONE: readonly Padding[] = [];
/** From the narrowest. */
const TYPES = ['char', 'short', 'int', 'long'];

function endOf(records: Records, id: number, index: number): number {
  const bits = records.memberBitSize(id, index) || 8 * (records.sizeOf(records.itemType(id, index)) ?? 0);
  return records.memberBitOffset(id, index) + bits;
}

/** What goes before a member. The index after the last member stands for the end of the struct. */
export function paddingBefore(records: Records, id: number, index: number, packed: boolean): readonly Padding[] {
  const isEnd = index === records.count(id);
  const from = index === 0 ? 0 : endOf(records, id, index - 1);
  const to = isEnd ? 8 * records.storedSize(id) : records.memberBitOffset(id, index);
  if (to <= from) return NONE;
  const alignment = packed ? 1 : records.alignmentOf(isEnd ? id : records.itemType(id, index));
  const amidBits = !isEnd && index > 0 && records.memberBitSize(id, index - 1) * records.memberBitSize(id, index) > 0;
  return fill(from, to, amidBits ? undefined : alignUp(from, 8 * alignment), [8, 16, 32, 8 * records.pointerSize]);
}

/**
 * Cuts the gap at the boundaries of the widest type that has one in it, into a head, whole units and a tail.
 * `unaided` is where a compiler would put what follows the gap; between bit fields every bit is spelled out instead.
 */
function fill(from: number, to: number, unaided: number | undefined, widths: readonly number[]): Padding[] {
  let widest = widths.length - 1;
  while (widest > 0 && alignUp(from, widths[widest]) > to) widest--;
  const unit = widths[widest];
  const head = alignUp(from, unit) > to ? 0 : alignUp(from, unit) - from;
  const rest = to - from - head;
  const tail = rest % unit;
  // A field that is too wide for the head skips it. One that would fit is pushed out by a field of no bits.
  const skipsHead = unaided !== undefined && (rest === 0 ? unaided === to : rest > head);
  return [
    { type: TYPES[widest], bits: unaided === undefined ? head : 0, count: head === 0 || skipsHead ? 0 : 1 },
    { type: TYPES[widest], bits: unit, count: (rest - tail) / unit },
    { type: TYPES[widths.findIndex((width) => width >= tail)], bits: tail, count: tail === 0 ? 0 : 1 },
  ];
}
