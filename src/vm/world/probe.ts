// Reads through pointers that may lead nowhere.
import { EFAULT, ERANGE } from '../../uapi/errno.js';
import { CONTROL, DESCRIBED_END, DESCRIBED_START, HEAP_START, STACK_TOP } from '../layout.js';
import type { Machine } from '../machine.js';
import { describedMemory, SPACE } from './described-memory.js';

export type Space = keyof typeof SPACE;

const KERNEL_HALF = 2 ** 64 - 2 ** 47;

/** How many bytes can be read from `address` on. The program's own stack, maps and context are kernel memory. */
export function readableAt(machine: Machine, address: number, space: Space): number {
  const { memory } = machine;
  if (address >= DESCRIBED_START && address < DESCRIBED_END) {
    const region = describedMemory(machine).at(address);
    const isReached = region && (space === 'either' || region.space === SPACE.either || region.space === SPACE[space]);
    return isReached ? region.address + region.size - address : 0;
  }
  if (space === 'user') return 0;
  if (address >= HEAP_START) return Math.max(0, memory.u32(CONTROL.heapEnd) - address);
  return address >= memory.u32(CONTROL.frame) ? Math.max(0, STACK_TOP - address) : 0;
}

/** Why a read fails. Linux refuses a kernel read of an address that cannot be the kernel's without trying it. */
export function faultAt(machine: Machine, address: number, space: Space): number {
  const isOurs = address >= DESCRIBED_START && address < machine.memory.u32(CONTROL.heapEnd);
  const isKernels = isOurs ? describedMemory(machine).at(address)?.space !== SPACE.user : address >= KERNEL_HALF;
  return space === 'kernel' && !isKernels ? ERANGE : EFAULT;
}

/** Undefined on a fault. Not a copy. */
export function probeBytes(machine: Machine, address: number, size: number, space: Space): Uint8Array | undefined {
  const readable = readableAt(machine, address, space);
  if (size === 0 && space !== 'kernel') return new Uint8Array();
  return readable === 0 || readable < size ? undefined : machine.memory.at(address, size);
}

/** A C string without its zero, cut at `most` bytes; undefined on a fault. Not a copy. */
export function probeString(machine: Machine, address: number, most: number, space: Space): Uint8Array | undefined {
  const readable = readableAt(machine, address, space);
  if (readable === 0) return undefined;
  const bytes = machine.memory.at(address, Math.min(readable, most));
  const end = bytes.indexOf(0);
  return end >= 0 ? bytes.subarray(0, end) : readable < most ? undefined : bytes;
}

export const PATH_MAX = 4096;

export function probeText(machine: Machine, address: number): string | undefined {
  const bytes = probeString(machine, address, PATH_MAX, 'either');
  return bytes && Buffer.from(bytes).toString();
}
