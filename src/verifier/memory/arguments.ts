// Memory that a called function reads or writes through one of its arguments.
import { EACCES } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { reject } from '../refusal.js';
import { isNull, type Kind, type Reg, type RegOf } from '../state/register.js';
import type { Walk } from '../walk.js';
import { accessMemory } from './access.js';
import { accessBuffer } from './buffer.js';
import { hasPlainContext } from './context.js';
import { accessKernelObject } from './kernel-object.js';
import { passMapValue } from './map-value.js';
import { requireInPacket } from './packet.js';
import { accessRegion, requireWithin } from './region.js';
import { type Access, indirectAccess, requireReadOnlyUse } from './rules.js';
import { passStack } from './stack-read.js';
import { fillStack } from './stack-write.js';

export interface MemoryUse {
  readonly write: boolean;
  readonly mayBeEmpty: boolean;
  /** The function fills all of it, so stack memory need not be initialised. */
  readonly isOutput: boolean;
}

type Lender<K extends Kind> = (walk: Walk, pointer: RegOf<K>, access: Access, mayBeEmpty: boolean) => unknown;

function notMemory(pointer: Reg, { register }: Access): never {
  reject('argument-type', EACCES, `R${register} type=${kindName(pointer)} expected=fp`, register);
}

/** How each kind of pointer but the stack's lends its memory. */
const LENDERS: { readonly [K in Kind]?: Lender<K> } = {
  map_value: (_, pointer, access, mayBeEmpty) => passMapValue(pointer, access, mayBeEmpty),
  packet: (_, pointer, access, mayBeEmpty) => requireInPacket(pointer, access, mayBeEmpty),
  packet_meta: (_, pointer, access, mayBeEmpty) => requireInPacket(pointer, access, mayBeEmpty),
  mem: (walk, pointer, access, mayBeEmpty) => accessRegion(walk, pointer, access, mayBeEmpty),
  buf: (walk, pointer, access) => accessBuffer(walk, pointer, access),
  map_key(_, pointer, access) {
    requireReadOnlyUse(pointer, access);
    requireWithin(pointer, access, pointer.target.map.keySize, false);
  },
  btf_id(walk, pointer, access) {
    if (!walk.program.can.trustedPointers) notMemory(pointer, access);
    accessKernelObject(walk, pointer, { ...access, write: false });
  },
  // Its size is known only at run time, so the last byte stands for all.
  ctx(walk, pointer, access, mayBeEmpty) {
    if (!hasPlainContext(walk.program.type)) notMemory(pointer, access);
    if (access.size > 0) accessMemory(walk, { ...access, off: access.off + access.size - 1, size: 1 });
    else if (!mayBeEmpty) reject('empty-memory', EACCES, '', access.register);
  },
};

const lenderOf = <K extends Kind>(kind: K): Lender<K> | undefined => LENDERS[kind];

/** Returns true for an output on the stack, which the caller must `fillMemory` once every argument has passed. */
export function passMemory(
  walk: Walk,
  register: number,
  size: number,
  { write, mayBeEmpty, isOutput }: MemoryUse,
): boolean {
  const pointer = walk.peek(register);
  const access = indirectAccess({ register, off: pointer.off, size, write });
  if (pointer.kind === 'stack') return passStack(walk, pointer, access, mayBeEmpty, isOutput);
  const lend = lenderOf<Kind>(pointer.kind);
  if (lend !== undefined) lend(walk, pointer, access, mayBeEmpty);
  else if (!(mayBeEmpty && size === 0 && isNull(pointer))) notMemory(pointer, access);
  return false;
}

/** Marks `size` bytes at the pointer in `register` as written, in stores of `unit` bytes. */
export function fillMemory(walk: Walk, register: number, size: number, unit = 1): void {
  const pointer = walk.peek(register);
  const { off } = pointer;
  if (pointer.kind === 'stack' && unit === 1) return fillStack(walk, pointer, { register, off, size, write: true });
  for (let done = 0; done < size; done += unit) {
    accessMemory(walk, indirectAccess({ register, off: off + done, size: unit, write: true }));
  }
}
