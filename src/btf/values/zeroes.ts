// Which parts libbpf's typed dump takes for zero. It is wrong about some, but scripts compare the text.
import { isComposite, isEnum } from '../types.js';
import { readBits } from './bits.js';
import { byteOffsetOf, type Slot, type TypedBytes } from './slot.js';

export const isAligned = ({ btf }: TypedBytes, slot: Slot): boolean =>
  byteOffsetOf(slot) % btf.alignmentOf(slot.id) === 0;

/** The scalars by which a part is judged: a struct's first member alone, and of a byte array its first byte. */
function* witnessesOf(data: TypedBytes, slot: Slot): Generator<Slot> {
  const { type } = slot;
  if (isComposite(type)) {
    if (type.members.length > 0) yield* witnessesOf(data, data.members(slot, type)[0]);
  } else if (type.kind === 'array') {
    const count = data.holdsBytes(type) ? Math.min(type.length, 1) : type.length;
    for (let index = 0; index < count; index++) yield* witnessesOf(data, data.element(slot, type, index));
  } else yield slot;
}

function showsValue(data: TypedBytes, slot: Slot): boolean {
  const { type } = slot;
  if (!data.fits(slot) || type.kind === 'var' || type.kind === 'datasec') return true;
  if (!isEnum(type)) return data.unsigned(slot) !== 0n;
  // An enum in a bit field is judged together with its neighbours, and one that is not aligned passes for zero.
  const range = { offset: 8 * byteOffsetOf(slot), width: 8 * Math.min(type.size, 8) };
  return isAligned(data, slot) && readBits(data.bytes, range, data.btf.littleEndian) !== 0n;
}

export function passesForZero(data: TypedBytes, slot: Slot): boolean {
  for (const witness of witnessesOf(data, slot)) if (showsValue(data, witness)) return false;
  return true;
}
