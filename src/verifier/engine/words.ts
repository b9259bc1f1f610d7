// Linux's words for numbers and places, which its messages are made of.
import { FIRST_SLOT, SLOT_SIZE } from '../shared/frames.js';
import { Scalar } from './scalar/scalar.js';

export function hex(value: u64): string {
  return `0x${value.toString(16)}`;
}

/** What messages print after `var_off=`. */
export function bitsText(value: Scalar): string {
  if (!value.isConstant) return `(${hex(value.least)}; ${hex(value.least ^ value.most)})`;
  return value.least <= 0xffff ? `${value.least}` : hex(value.least);
}

export function offsetOfPlace(place: i32): i32 {
  return (FIRST_SLOT - 1 - place) * SLOT_SIZE;
}

export function placeName(place: i32): string {
  return place < FIRST_SLOT ? `r${place}` : `fp${offsetOfPlace(place)}`;
}

/** Appends to a list with commas. */
export function listed(list: string, item: string): string {
  return list === '' ? item : `${list},${item}`;
}
