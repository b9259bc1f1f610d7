// One of the kernel's structs in guest memory, read and written by member name.
import type { Btf } from '../../btf/btf.js';
import { MAX_TYPE_DEPTH } from '../../btf/limits.js';
import { isComposite } from '../../btf/types.js';
import { readBits, writeBits } from '../../btf/values/bits.js';
import type { Machine } from '../machine.js';
import { readableAt } from './probe.js';

interface Member {
  readonly type: number;
  readonly bitOffset: number;
  readonly bitSize: number;
}

/** With those of its anonymous structs and unions. */
export function membersOf(types: Btf, typeId: number, depth = 0): Map<string, Member> {
  const type = types.resolve(typeId);
  if (!isComposite(type) || depth > MAX_TYPE_DEPTH) return new Map();
  return new Map(
    type.members.flatMap((member): [string, Member][] =>
      member.name
        ? [[member.name, member]]
        : [...membersOf(types, member.type, depth + 1)].map(([name, inner]) => [
            name,
            { ...inner, bitOffset: member.bitOffset + inner.bitOffset },
          ]),
    ),
  );
}

/** The types of the running program. */
export const currentTypes = ({ site }: Machine): Btf | undefined => site.program.request.kernelTypes();

/** An object's own types may lack a member or the whole struct. Those, and unreadable ones, are 0 and stay so. */
export class KernelObject {
  private readonly members: Map<string, Member>;

  constructor(
    private readonly machine: Machine,
    private readonly types: Btf | undefined,
    struct: string,
    readonly address: number,
  ) {
    const type = types?.find(struct, 'struct');
    this.members = types && type ? membersOf(types, type.id) : new Map<string, Member>();
  }

  has(name: string): boolean {
    return this.members.has(name);
  }

  /** Of a wider member, the first 64 bits. */
  get(name: string): number {
    const place = this.place(name);
    return place ? Number(readBits(place.bytes, place.range, true)) : 0;
  }

  set(values: Readonly<Record<string, number | bigint | Uint8Array>>): this {
    for (const [name, value] of Object.entries(values)) {
      const place = this.place(name);
      if (!place) continue;
      if (value instanceof Uint8Array) place.bytes.set(value.subarray(0, place.bytes.length));
      else writeBits(place.bytes, place.range, BigInt(value), true);
    }
    return this;
  }

  /** The struct that a member points to. */
  follow(name: string, struct: string): KernelObject {
    return new KernelObject(this.machine, this.types, struct, this.get(name));
  }

  /** The struct that a member is. */
  within(name: string, struct: string): KernelObject {
    const member = this.members.get(name);
    return new KernelObject(this.machine, this.types, struct, member ? this.address + member.bitOffset / 8 : 0);
  }

  private place(name: string): { bytes: Uint8Array; range: { offset: number; width: number } } | undefined {
    const member = this.members.get(name);
    if (!member) return undefined;
    const offset = member.bitOffset % 8;
    const width = member.bitSize || 8 * (this.types?.trySizeOf(member.type) ?? 0);
    const [start, size] = [this.address + Math.floor(member.bitOffset / 8), Math.ceil((offset + width) / 8)];
    if (size === 0 || readableAt(this.machine, start, 'either') < size) return undefined;
    return { bytes: this.machine.memory.at(start, size), range: { offset, width: Math.min(width, 64) } };
  }
}
