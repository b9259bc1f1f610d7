// The WebAssembly opcodes and types that we emit.

export const I32 = 0x7f;
export const I64 = 0x7e;
export const F64 = 0x7c;
export type ValueType = typeof I32 | typeof I64 | typeof F64;

export interface FunctionType {
  readonly params: readonly ValueType[];
  readonly result?: ValueType;
}

/** The type of a block that leaves no value. */
export const EMPTY = 0x40;

export const UNREACHABLE = 0x00;
export const BLOCK = 0x02;
export const LOOP = 0x03;
export const IF = 0x04;
export const ELSE = 0x05;
export const END = 0x0b;
export const BR = 0x0c;
export const BR_IF = 0x0d;
export const BR_TABLE = 0x0e;
export const RETURN = 0x0f;
export const CALL_FUNCTION = 0x10;
export const SELECT = 0x1b;
export const LOCAL_GET = 0x20;
export const LOCAL_SET = 0x21;
export const LOCAL_TEE = 0x22;
export const GLOBAL_GET = 0x23;
export const GLOBAL_SET = 0x24;
export const I32_LOAD = 0x28;
export const I32_LOAD8 = 0x2d;
export const I32_STORE = 0x36;
export const F64_STORE = 0x39;
export const I32_STORE8 = 0x3a;
export const I32_CONST = 0x41;
export const I64_CONST = 0x42;
export const F64_CONST = 0x44;
export const WRAP = 0xa7;
export const EXTEND_SIGNED = 0xac;
export const EXTEND_UNSIGNED = 0xad;
export const F64_FROM_U32 = 0xb8;
export const F64_FROM_U64 = 0xba;

/** Loads and stores of an `i64`, by the bytes that they move. */
export const LOAD: Readonly<Record<number, number>> = { 1: 0x31, 2: 0x33, 4: 0x35, 8: 0x29 };
export const LOAD_SIGNED: Readonly<Record<number, number>> = { 1: 0x30, 2: 0x32, 4: 0x34 };
export const STORE: Readonly<Record<number, number>> = { 1: 0x3c, 2: 0x3d, 4: 0x3e, 8: 0x37 };

/** Both integer types list their operations in the same order, from different first opcodes. */
const operations = (type: typeof I32 | typeof I64, eqz: number, add: number) =>
  ({
    type,
    eqz,
    eq: eqz + 1,
    ne: eqz + 2,
    ltS: eqz + 3,
    ltU: eqz + 4,
    gtS: eqz + 5,
    gtU: eqz + 6,
    leS: eqz + 7,
    leU: eqz + 8,
    geS: eqz + 9,
    geU: eqz + 10,
    add,
    sub: add + 1,
    mul: add + 2,
    divS: add + 3,
    divU: add + 4,
    remS: add + 5,
    remU: add + 6,
    and: add + 7,
    or: add + 8,
    xor: add + 9,
    shl: add + 10,
    shrS: add + 11,
    shrU: add + 12,
    rotl: add + 13,
  }) as const;

export const i32 = operations(I32, 0x45, 0x6a);
export const i64 = operations(I64, 0x50, 0x7c);
export type Width = typeof i32;
export type Operation = Exclude<keyof Width, 'type'>;

/** Sign extension of an `i64`, by the bits that are kept. */
export const EXTEND_BITS: Readonly<Record<number, number>> = { 8: 0xc2, 16: 0xc3, 32: 0xc4 };
