// What the stages of opening an object share.
import { DrybpfError } from '../base/errors.js';
import { countLeading } from '../base/search.js';
import type { Btf } from '../btf/btf.js';
import { type ElfObject, type ElfSymbol, STV_HIDDEN, STV_INTERNAL } from '../elf/elf.js';
import { EINVAL, ENOENT } from '../uapi/errno.js';

export interface Reading {
  readonly elf: ElfObject;
  readonly btf: Btf | undefined;
  /** Notes something that libbpf would refuse and other loaders take. */
  readonly objectTo: (objection: string) => void;
  /** Notes something that loads, but not as its author meant. */
  readonly warn: (warning: string) => void;
}

/** A fault in what an object's sections hold. Unlike one in the ELF file as such, it has an errno in libbpf. */
export const invalid = (message: string, errno = EINVAL): DrybpfError =>
  new DrybpfError('malformed', message, { errno });

export const isHidden = ({ visibility }: ElfSymbol): boolean =>
  visibility === STV_HIDDEN || visibility === STV_INTERNAL;

/** The object's types, for something that cannot do without them. */
export function requireBtf(btf: Btf | undefined, user: string): Btf {
  if (btf === undefined)
    throw invalid(`${user} needs BTF, which the object lacks (compile with -g; with GCC, -gbtf)`, ENOENT);
  return btf;
}

/** The last of `items`, which are sorted by `startOf`, that starts at or before `position`. */
export function lastStartingBy<T>(items: readonly T[], position: number, startOf: (item: T) => number): T | undefined {
  return items[countLeading(items.length, (index) => startOf(items[index]) <= position) - 1];
}
