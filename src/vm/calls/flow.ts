// Calls that steer a program: loops, iterators over numbers and bits, and exceptions.
import { E2BIG, EFAULT, EINVAL } from '../../uapi/errno.js';
import { MAX_LOOPS } from '../limits.js';
import type { Machine } from '../machine.js';
import { faultAt, readableAt } from '../world/probe.js';
import { NO_EFFECT, model, type Models } from './define.js';

/** Carries `bpf_throw`'s cookie up to the program's entry. */
export class Thrown extends Error {
  constructor(readonly cookie: bigint) {
    super('an exception left its program');
  }
}

/** The words of the two iterators. `next` returns a pointer to `current`. */
const NUMBERS = { current: 0, end: 4 };
const BITS = { copy: 0, count: 8, current: 12 };
const MAX_BIT_WORDS = 511;

function loop(machine: Machine, count: number, callbackAddress: number, context: bigint, flags: number): number {
  if (flags !== 0) return -EINVAL;
  if (count > MAX_LOOPS) return -E2BIG;
  const callback = machine.callbackAt(callbackAddress);
  for (let index = 0; index < count; index++) if (callback(index, context) !== 0n) return index + 1;
  return count;
}

function newNumbers({ memory }: Machine, iterator: number, start: number, end: number): number {
  const error = start > end ? EINVAL : end - start > MAX_LOOPS ? E2BIG : 0;
  memory.setU32(iterator + NUMBERS.current, error ? 0 : start - 1);
  memory.setU32(iterator + NUMBERS.end, error ? 0 : end);
  return -error;
}

function nextNumber({ memory }: Machine, iterator: number): number {
  const next = (memory.i32(iterator + NUMBERS.current) + 1) | 0;
  if (next >= memory.i32(iterator + NUMBERS.end)) return 0;
  memory.setU32(iterator + NUMBERS.current, next);
  return iterator + NUMBERS.current;
}

function newBits(machine: Machine, iterator: number, source: number, words: number): number {
  const { memory } = machine;
  memory.clear(iterator, BITS.current);
  memory.setU32(iterator + BITS.current, -1);
  if (source === 0 || words === 0) return -EINVAL;
  if (words > MAX_BIT_WORDS) return -E2BIG;
  if (readableAt(machine, source, 'kernel') < 8 * words) {
    return words > 1 ? -faultAt(machine, source, 'kernel') : -EFAULT;
  }
  const copy = memory.allocate(8 * words);
  memory.copy(copy, source, 8 * words);
  memory.setU32(iterator + BITS.copy, copy);
  memory.setU32(iterator + BITS.count, 64 * words);
  return 0;
}

function nextBit({ memory }: Machine, iterator: number): number {
  const copy = memory.u32(iterator + BITS.copy);
  const count = memory.u32(iterator + BITS.count);
  for (let bit = memory.i32(iterator + BITS.current) + 1; bit < count; bit++) {
    if (((memory.u8(copy + (bit >> 3)) >> (bit & 7)) & 1) === 0) continue;
    memory.setU32(iterator + BITS.current, bit);
    return iterator + BITS.current;
  }
  return 0;
}

export const FLOW_CALLS: Models = {
  bpf_loop: model(['u32', 'ptr', 's64', 'wide'], 'int', loop),
  bpf_iter_num_new: model(['ptr', 'int', 'int'], 'int', newNumbers),
  bpf_iter_num_next: model(['ptr'], 'ptr', nextNumber),
  bpf_iter_num_destroy: NO_EFFECT,
  bpf_iter_bits_new: model(['ptr', 'wide', 'u32'], 'int', newBits),
  bpf_iter_bits_next: model(['ptr'], 'ptr', nextBit),
  bpf_iter_bits_destroy: model(['ptr'], 'void', ({ memory }, iterator) => {
    const count = memory.u32(iterator + BITS.count);
    if (count > 0) memory.release(memory.u32(iterator + BITS.copy), count / 8);
  }),
  bpf_throw: model(['s64'], 'void', (_, cookie) => {
    throw new Thrown(cookie);
  }),
};
