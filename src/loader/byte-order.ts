// The simulated kernel is little-endian. These carry a big-endian object's data, types and byte swaps over to it.
import type { Btf } from '../btf/btf.js';
import { BtfBuilder } from '../btf/builder.js';
import { type Slot, TypedBytes } from '../btf/values/slot.js';
import { BPF_ALU, BPF_END, BPF_TO_BE, type Instruction, patched } from '../isa/instruction.js';

export const inLittleEndian = (btf: Btf): Btf =>
  btf.littleEndian ? btf : BtfBuilder.from(btf, true).build(btf.pointerSize);

/** Converting to the other byte order is what swaps, so the two conversions change places. */
export const withSwapsKept = (slot: Instruction): Instruction =>
  (slot.code & ~BPF_TO_BE) === (BPF_ALU | BPF_END) ? patched(slot, { code: slot.code ^ BPF_TO_BE }) : slot;

function partsOf(data: TypedBytes, slot: Slot): Slot[] | undefined {
  const { type } = slot;
  switch (type.kind) {
    case 'datasec':
      return data.entries(slot, type);
    case 'var':
      return [data.contents(slot, type)];
    case 'struct':
      return data.members(slot, type);
    case 'union':
      return data.members(slot, type).slice(0, 1);
    case 'array':
      return data.btf.sizeOf(type.type) < 2
        ? []
        : Array.from({ length: type.length }, (_, at) => data.element(slot, type, at));
    default:
      return undefined;
  }
}

/** Reverses each number in place. A union counts as its first member, and bit fields stay as they are. */
export function swapNumbers(btf: Btf, typeId: number, bytes: Uint8Array): void {
  const data = new TypedBytes(btf, bytes);
  const swap = (slot: Slot): void => {
    if (slot.bitSize > 0 || (slot.type.kind !== 'datasec' && !data.fits(slot))) return;
    const parts = partsOf(data, slot);
    if (parts) parts.forEach(swap);
    else data.bytesOf(slot).reverse();
  };
  swap(data.root(typeId));
}
