// How operations are spelled. The disassembler and the assembler share these tables.
import * as isa from './instruction.js';

export const ARITHMETIC: ReadonlyMap<number, string> = new Map([
  [isa.BPF_ADD, '+='],
  [isa.BPF_SUB, '-='],
  [isa.BPF_MUL, '*='],
  [isa.BPF_DIV, '/='],
  [isa.BPF_OR, '|='],
  [isa.BPF_AND, '&='],
  [isa.BPF_LSH, '<<='],
  [isa.BPF_RSH, '>>='],
  [isa.BPF_MOD, '%='],
  [isa.BPF_XOR, '^='],
  [isa.BPF_MOV, '='],
  [isa.BPF_ARSH, 's>>='],
]);

/** The operations that an offset of 1 makes signed. */
export const SIGNED_ARITHMETIC: ReadonlyMap<number, string> = new Map([
  [isa.BPF_DIV, 's/='],
  [isa.BPF_MOD, 's%='],
]);

export const COMPARISONS: ReadonlyMap<number, string> = new Map([
  [isa.BPF_JEQ, '=='],
  [isa.BPF_JNE, '!='],
  [isa.BPF_JSET, '&'],
  [isa.BPF_JGT, '>'],
  [isa.BPF_JGE, '>='],
  [isa.BPF_JLT, '<'],
  [isa.BPF_JLE, '<='],
  [isa.BPF_JSGT, 's>'],
  [isa.BPF_JSGE, 's>='],
  [isa.BPF_JSLT, 's<'],
  [isa.BPF_JSLE, 's<='],
]);

/** The atomics that return the old value, by their immediate. */
export const FETCHING_ATOMICS: ReadonlyMap<number, string> = new Map([
  [isa.BPF_ADD | isa.BPF_FETCH, 'fetch_add'],
  [isa.BPF_AND | isa.BPF_FETCH, 'fetch_and'],
  [isa.BPF_OR | isa.BPF_FETCH, 'fetch_or'],
  [isa.BPF_XOR | isa.BPF_FETCH, 'fetch_xor'],
  [isa.BPF_XCHG, 'xchg'],
]);

export const WIDTHS: ReadonlyMap<number, string> = new Map([
  [isa.BPF_B, '8'],
  [isa.BPF_H, '16'],
  [isa.BPF_W, '32'],
  [isa.BPF_DW, '64'],
]);
