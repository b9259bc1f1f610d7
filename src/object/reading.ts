// What the stages of opening an object share.
import { malformed } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import { type ElfObject, type ElfSymbol, STV_HIDDEN, STV_INTERNAL } from '../elf/elf.js';

export interface Reading {
  readonly elf: ElfObject;
  readonly btf: Btf | undefined;
  /** Notes something that libbpf would refuse and other loaders take. */
  readonly objectTo: (objection: string) => void;
  /** Notes something that loads, but not as its author meant. */
  readonly warn: (warning: string) => void;
}

export const isHidden = ({ visibility }: ElfSymbol): boolean =>
  visibility === STV_HIDDEN || visibility === STV_INTERNAL;

/** The object's types, for something that cannot do without them. */
export function requireBtf(btf: Btf | undefined, user: string): Btf {
  if (btf === undefined) throw malformed(`${user} needs BTF, which the object lacks (compile with -g)`);
  return btf;
}

/** The last of `items`, which are sorted by `startOf`, that starts at or before `position`. */
export function lastStartingBy<T>(items: readonly T[], position: number, startOf: (item: T) => number): T | undefined {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (startOf(items[middle]) <= position) low = middle + 1;
    else high = middle;
  }
  return items[low - 1];
}
