// A struct of the ABI in guest memory, read and written by field name.
import type { Layout } from '../spec/contexts/layouts.js';
import type { GuestMemory } from './memory.js';

export class GuestStruct<Name extends string> {
  constructor(
    readonly memory: GuestMemory,
    readonly layout: Layout<Name>,
    readonly address: number,
  ) {}

  addressOf(name: Name): number {
    return this.address + this.layout.fields[name].offset;
  }

  /** Of a 64-bit field, the lower half: all of a pointer. */
  get(name: Name): number {
    const { size } = this.layout.fields[name];
    const address = this.addressOf(name);
    return size === 1 ? this.memory.u8(address) : size === 2 ? this.memory.u16(address) : this.memory.u32(address);
  }

  set(name: Name, value: number | bigint): this {
    const { size } = this.layout.fields[name];
    const address = this.addressOf(name);
    if (size === 8) this.memory.setU64(address, value);
    else if (size === 4) this.memory.setU32(address, Number(value));
    else if (size === 2) this.memory.setU16(address, Number(value));
    else this.memory.setU8(address, Number(value));
    return this;
  }

  /** The field's own bytes, or with no name the struct's. Not a copy. */
  bytes(name?: Name): Uint8Array {
    if (name === undefined) return this.memory.at(this.address, this.layout.size);
    const { size, count } = this.layout.fields[name];
    return this.memory.at(this.addressOf(name), size * count);
  }

  copyFrom(source: GuestStruct<Name>, names: readonly Name[]): void {
    for (const name of names) this.bytes(name).set(source.bytes(name));
  }

  /** Whether every byte outside these fields is zero. */
  hasOnly(names: readonly Name[]): boolean {
    const rest = this.bytes().slice();
    for (const name of names) {
      const { offset, size, count } = this.layout.fields[name];
      rest.fill(0, offset, offset + size * count);
    }
    return rest.every((byte) => byte === 0);
  }
}
