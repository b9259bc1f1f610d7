// Calls on sets of CPUs. A mask is a bit map, of which only the simulated CPUs count.
import { readBits, writeBits } from '../../btf/values/bits.js';
import type { Machine } from '../machine.js';
import { heapOf } from '../heap.js';
import { model, type Model, type Models } from './define.js';

/** The bit map of the largest kernel, 8,192 CPUs; the count of references follows it. */
const MASK_BYTES = 1024;

const cpusOf = ({ host }: Machine): number => host.profile.cpus;
const everyCpu = (machine: Machine): bigint => (1n << BigInt(cpusOf(machine))) - 1n;
const rangeOf = (machine: Machine) => ({ offset: 0, width: cpusOf(machine) });
const bytesOf = (machine: Machine, mask: number): Uint8Array => machine.memory.at(mask, Math.ceil(cpusOf(machine) / 8));
const read = (machine: Machine, mask: number): bigint => readBits(bytesOf(machine, mask), rangeOf(machine), true);

function write(machine: Machine, mask: number, bits: bigint): number {
  writeBits(bytesOf(machine, mask), rangeOf(machine), bits, true);
  return Number(bits !== 0n);
}

/** The number of CPUs if there is none. */
function lowest(machine: Machine, bits: bigint): number {
  return bits === 0n ? cpusOf(machine) : (bits & -bits).toString(2).length - 1;
}

const ofOne = (answer: (bits: bigint, machine: Machine) => number | boolean): Model =>
  model(['ptr'], 'u32', (machine, mask) => Number(answer(read(machine, mask), machine)));

const ofTwo = (answer: (a: bigint, b: bigint, machine: Machine) => number | boolean): Model =>
  model(['ptr', 'ptr'], 'u32', (machine, a, b) => Number(answer(read(machine, a), read(machine, b), machine)));

const combined = (combine: (a: bigint, b: bigint) => bigint): Model =>
  model(['ptr', 'ptr', 'ptr'], 'u32', (machine, to, a, b) =>
    write(machine, to, combine(read(machine, a), read(machine, b))),
  );

/** Says whether the CPU was in the mask. */
const ofCpu = (change?: (bits: bigint, bit: bigint) => bigint): Model =>
  model(['u32', 'ptr'], 'u32', (machine, cpu, mask) => {
    if (cpu >= cpusOf(machine)) return 0;
    const [bits, bit] = [read(machine, mask), 1n << BigInt(cpu)];
    if (change) write(machine, mask, change(bits, bit));
    return Number((bits & bit) !== 0n);
  });

const add = ofCpu((bits, bit) => bits | bit);
const remove = ofCpu((bits, bit) => bits & ~bit);
const first = ofOne((bits, machine) => lowest(machine, bits));
const firstShared = ofTwo((a, b, machine) => lowest(machine, a & b));

export const CPUMASK_CALLS: Models = {
  bpf_cpumask_create: model([], 'ptr', (machine) => heapOf(machine).allocateCounted(MASK_BYTES)),
  bpf_cpumask_acquire: model(['ptr'], 'ptr', (machine, mask) => (heapOf(machine).acquire(mask), mask)),
  bpf_cpumask_release: model(['ptr'], 'void', (machine, mask) => heapOf(machine).drop([mask])),
  bpf_cpumask_first: first,
  bpf_cpumask_any_distribute: first,
  bpf_cpumask_first_and: firstShared,
  bpf_cpumask_any_and_distribute: firstShared,
  bpf_cpumask_first_zero: ofOne((bits, machine) => lowest(machine, bits ^ everyCpu(machine))),
  bpf_cpumask_set_cpu: add,
  bpf_cpumask_test_and_set_cpu: add,
  bpf_cpumask_clear_cpu: remove,
  bpf_cpumask_test_and_clear_cpu: remove,
  bpf_cpumask_test_cpu: ofCpu(),
  bpf_cpumask_setall: model(['ptr'], 'u32', (machine, mask) => write(machine, mask, everyCpu(machine))),
  bpf_cpumask_clear: model(['ptr'], 'u32', (machine, mask) => write(machine, mask, 0n)),
  bpf_cpumask_copy: model(['ptr', 'ptr'], 'u32', (machine, to, from) => write(machine, to, read(machine, from))),
  bpf_cpumask_and: combined((a, b) => a & b),
  bpf_cpumask_or: combined((a, b) => a | b),
  bpf_cpumask_xor: combined((a, b) => a ^ b),
  bpf_cpumask_equal: ofTwo((a, b) => a === b),
  bpf_cpumask_intersects: ofTwo((a, b) => (a & b) !== 0n),
  bpf_cpumask_subset: ofTwo((a, b) => (a & ~b) === 0n),
  bpf_cpumask_empty: ofOne((bits) => bits === 0n),
  bpf_cpumask_full: ofOne((bits, machine) => bits === everyCpu(machine)),
  bpf_cpumask_weight: ofOne((bits) => bits.toString(2).replaceAll('0', '').length),
};
