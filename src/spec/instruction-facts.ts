// What verification proved about each instruction, for those who run or print the program.
import { accessSizeOf, type Instruction } from '../isa/instruction.js';

export const POINTER_KINDS = [
  'ctx',
  'stack',
  'map_ptr',
  'map_key',
  'map_value',
  'packet',
  'packet_meta',
  'packet_end',
  'flow_keys',
  'socket',
  'sock_common',
  'tcp_sock',
  'xdp_sock',
  'tp_buffer',
  'btf_id',
  'mem',
  'buf',
  'arena',
  'func',
  'dynptr_ptr',
] as const;

export type PointerKind = (typeof POINTER_KINDS)[number];

export interface InstructionFact {
  /** False for dead code. */
  readonly reached: boolean;
  /** For a load, store or atomic: what it goes through. Kinds that need no special care may vary by path. */
  readonly pointer: PointerKind | undefined;
  /** For a load through a kernel pointer that may be invalid: a fault reads as zero. */
  readonly mayFault: boolean;
  /** For a helper call that gets the same map on every path: its index among the program's maps. */
  readonly map: number | undefined;
  /**
   * For a kfunc call that allocates, drops, acquires or links an object of the program's own: the
   * object's type among the program's types, and for a list or tree the offset of its node.
   */
  readonly object: { readonly typeId: number; readonly nodeOffset: number } | undefined;
  /** Whether 64-bit arithmetic on an arena pointer keeps only the low half of its result. */
  readonly truncates: boolean;
}

/** One entry an instruction slot. */
export type InstructionFacts = readonly InstructionFact[];

/** One past the last byte of the context that the code names. */
export const contextReach = (instructions: readonly Instruction[], facts: InstructionFacts): number =>
  instructions.reduce(
    (reach, { code, off }, at) => (facts[at].pointer === 'ctx' ? Math.max(reach, off + accessSizeOf(code)) : reach),
    0,
  );

/** One past the last byte used of a writable tracepoint's buffer, and of an iterator's key and value. */
export type BufferReach = Readonly<Record<'tracepoint' | 'rdonly' | 'rdwr', number>>;
