// The kernel's own structs in guest memory, laid out by whatever BTF the program was loaded against.
import type { Btf } from '../btf/btf.js';
import { encodeValue } from '../btf/values/encode.js';
import type { GuestMemory } from './memory.js';
import { membersOf } from './world/kernel-object.js';

export type Members = Readonly<Record<string, number | bigint | Uint8Array>>;

/**
 * Sets members of the struct at `address`, which has `room` bytes. Without the kernel's BTF the types are the
 * object's own, which may lack members or the whole struct; the program cannot read those, so they are skipped.
 */
export function setMembers(
  memory: GuestMemory,
  types: Btf | undefined,
  struct: { readonly name: string; readonly address: number; readonly room: number },
  members: Members,
): void {
  const type = types?.find(struct.name, 'struct');
  if (!types || !type || type.size > struct.room) return;
  const known = membersOf(types, type.id);
  const value = Object.fromEntries(Object.entries(members).filter(([name]) => known.has(name)));
  encodeValue(types, type.id, value, { path: struct.name, into: memory.at(struct.address, type.size) });
}
