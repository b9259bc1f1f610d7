// What the compiler is told about the machine that a program will run in, and the functions that it may import.
import type { Signature } from '../calls/define.js';
import type { Executable } from '../host.js';
import { I32, I64, type FunctionType } from '../../base/wasm/opcodes.js';

/** How to find a map's value without leaving WebAssembly. */
export type LookupPlan = (
  | { readonly kind: 'array'; readonly base: number; readonly entries: number; readonly stride: number }
  | {
      /** A table of 2^`bits` entry addresses, indexed by a hash of the key; a miss calls the helper. */
      readonly kind: 'cache';
      readonly table: number;
      readonly bits: number;
      readonly keySize: number;
      readonly valueOffset: number;
    }
) & {
  /** The distance between the values of two CPUs; 0 where they share one. */
  readonly cpuStride: number;
};

export interface ArenaPlan {
  /** For each page of the 32-bit address space, where it lies in guest memory; 0 if nowhere. */
  readonly pageTable: number;
  /** What a cast to a user pointer puts in the upper half. */
  readonly userHigh: bigint;
}

export interface Callee {
  readonly name: string;
  readonly signature: Signature;
  /** Set where somebody stands in for the call, which must then not be inlined. */
  readonly overridden: boolean;
}

export type ProbeKind = 'instruction' | 'block' | 'branch' | 'call';

export interface Linkage {
  /** Tells this program from the machine's others. */
  readonly slot: number;
  readonly probes: ReadonlySet<ProbeKind>;
  /** The functions, by index, that an extension stands in for. */
  readonly replaced: ReadonlySet<number>;
  readonly arena: ArenaPlan | undefined;
  /** The value of a 64-bit load that names a map, a variable or a function. */
  addressAt(insn: number): bigint;
  calleeAt(insn: number): Callee;
  lookupPlan(map: number): LookupPlan | undefined;
}

/** r1 to r5 and the lowest address of the frame; r0. */
export const BPF_FUNCTION: FunctionType = { params: [I64, I64, I64, I64, I64, I32], result: I64 };

/** Imports other than helpers, kfuncs and extensions. The dot keeps their names apart from those. */
export const BUILTINS = {
  'vm.outOfSteps': { params: [] },
  /** Runs the main function and catches what `bpf_throw` throws. */
  'vm.guard': BPF_FUNCTION,
  /** Context, map, index; whether the call took place. */
  'vm.tailCall': { params: [I32, I32, I32], result: I32 },
  /** Offset, size; the value, or -1 past the packet. */
  'vm.loadPacket': { params: [I32, I32], result: I64 },
  /** Arena address, size; where to read or write. */
  'vm.openArena': { params: [I32, I32], result: I32 },
  'vm.closeArena': { params: [] },
  'probe.instruction': { params: [I32] },
  'probe.block': { params: [I32] },
  'probe.branch': { params: [I32, I32] },
  'probe.call': { params: [I32] },
  'probe.return': { params: [I32] },
} satisfies Record<string, FunctionType>;

export type Builtin = keyof typeof BUILTINS;

/** The index of the function that an instruction calls, or takes the address of. */
export const subprogramAt = ({ request, subprograms }: Executable, insn: number): number =>
  subprograms.findIndex(({ start }) => start === insn + 1 + request.instructions[insn].imm);

export const extensionImport = (subprogram: number): string => `extension.${subprogram}`;
export const functionExport = (subprogram: number): string => `function.${subprogram}`;
