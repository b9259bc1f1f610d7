// The numbers of BTF's kinds, and the layout of their records.
import type { int } from '../base/int.js';

export const KIND_INT = 1;
export const KIND_PTR = 2;
export const KIND_ARRAY = 3;
export const KIND_STRUCT = 4;
export const KIND_UNION = 5;
export const KIND_ENUM = 6;
export const KIND_FWD = 7;
export const KIND_TYPEDEF = 8;
export const KIND_VOLATILE = 9;
export const KIND_CONST = 10;
export const KIND_RESTRICT = 11;
export const KIND_FUNC = 12;
export const KIND_FUNC_PROTO = 13;
export const KIND_VAR = 14;
export const KIND_DATASEC = 15;
export const KIND_FLOAT = 16;
export const KIND_DECL_TAG = 17;
export const KIND_TYPE_TAG = 18;
export const KIND_ENUM64 = 19;

/** A record is 32-bit words: name, info, size or type; then what its kind adds, once and for each item. */
export const COMMON_WORDS = 3;
export const ADDED_WORDS: int[] = [0, 1, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0];
export const ITEM_WORDS: int[] = [0, 0, 0, 0, 3, 3, 2, 0, 0, 0, 0, 0, 0, 2, 0, 3, 0, 0, 0, 3];

export const MAX_ITEMS = 0xffff;

export function kindOfInfo(info: int): int {
  return (info >> 24) & 0x1f;
}

export function countOfInfo(info: int): int {
  return info & MAX_ITEMS;
}

export function flagOfInfo(info: int): boolean {
  return info >>> 31 === 1;
}

/** Sets of kinds, a bit each. */
export function kindSet(...kinds: int[]): int {
  return kinds.reduce((set: int, kind: int): int => set | (1 << kind), 0);
}

export function isIn(set: int, kind: int): boolean {
  return ((set >> kind) & 1) === 1;
}

export const MODIFIERS = kindSet(KIND_CONST, KIND_VOLATILE, KIND_RESTRICT, KIND_TYPE_TAG);
export const COMPOSITES = kindSet(KIND_STRUCT, KIND_UNION);
export const ENUMS = kindSet(KIND_ENUM, KIND_ENUM64);
