// The kernel's variables and functions that programs name through typed `.ksyms`.
import type { Btf } from '../btf/btf.js';
import type { Machine } from './machine.js';
import { machineState } from './state.js';

const addressesOf = machineState(() => new Map<string, number>());

/** A variable is zeroed memory of its size, one for all CPUs; a function is only an address. */
export function kernelSymbol(machine: Machine, types: Btf, id: number): number {
  const addresses = addressesOf(machine);
  const name = types.nameOf(id);
  const address = addresses.get(name) ?? machine.memory.allocate(types.trySizeOf(id) ?? 0);
  addresses.set(name, address);
  return address;
}
