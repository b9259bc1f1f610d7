// What every live map can do. Failures are Linux's errnos, positive and returned; 0 is success.
import { alignUp } from '../base/bytes.js';
import type { Capabilities } from '../spec/capabilities.js';
import type { MapDescriptor } from '../spec/map-attributes.js';
import { mapTypeFacts } from '../spec/map-types.js';
import { EEXIST, EINVAL, ENOENT } from '../uapi/errno.js';
import { BPF_EXIST, BPF_F_LOCK, BPF_NOEXIST } from '../uapi/flags.js';
import { Counters, type Entry, type Table } from './table.js';

/** The tables of one map. Their numbers are part of the store's format. */
export const MAP_PARTS = { entries: 0, counters: 1, references: 2, index: 3, order: 4 } as const;

export interface Refusal {
  readonly errno: number;
  readonly reason: string;
}

/** What a map needs from the kernel that it lives in. */
export interface MapHost {
  /** How many values an entry of a per-CPU map has. Fixed when the map is created. */
  readonly cpus: number;
  readonly can: Capabilities;
  table(part: number): Table;
  /** Why the map may not hold the program or inner map with this id, if it may not. */
  refusalToHold(id: number): Refusal | undefined;
}

const SIZE = 0;

export const u32Of = (bytes: Uint8Array, at = 0): number =>
  (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;

export const u32Bytes = (value: number): Uint8Array => Uint8Array.of(value, value >> 8, value >> 16, value >> 24);

/** One of the three ways to update, with or without a lock. The flags may have 64 bits. */
export const areUpdateFlags = (flags: number): boolean =>
  flags <= (BPF_F_LOCK | BPF_EXIST) && (flags & ~BPF_F_LOCK) <= BPF_EXIST;

/** Whether `BPF_EXIST` or `BPF_NOEXIST` among the flags rules out the update. */
export function existenceError(flags: number, exists: boolean): number {
  const wanted = flags & ~BPF_F_LOCK;
  if (exists) return wanted === BPF_NOEXIST ? EEXIST : 0;
  return wanted === BPF_EXIST ? ENOENT : 0;
}

/** Bytes that a map hands out must not be changed; bytes that it is given are copied. */
export abstract class LiveMap {
  /** Goes up with every change. */
  version = 0;
  /** Against system calls only: programs still write. */
  frozen = false;
  /** 1 unless the map is per-CPU. */
  readonly cpus: number;
  /** The length of a value here: for a per-CPU map all CPUs', each rounded up to 8 bytes. */
  readonly valueBytes: number;
  protected readonly table: Table;
  /** Counter 0 is the number of stored entries; the others are the subclass's. */
  protected readonly counters: Counters;
  private readonly references: Counters;

  constructor(
    readonly id: number,
    readonly descriptor: MapDescriptor,
    protected readonly host: MapHost,
  ) {
    const { perCpu } = mapTypeFacts(descriptor.type);
    this.cpus = perCpu ? host.cpus : 1;
    this.valueBytes = perCpu ? alignUp(descriptor.valueSize, 8) * host.cpus : descriptor.valueSize;
    this.table = host.table(MAP_PARTS.entries);
    this.counters = new Counters(host.table(MAP_PARTS.counters));
    this.references = new Counters(host.table(MAP_PARTS.references));
  }

  /** How many entries are stored. An array stores only those that were written. */
  get size(): number {
    return this.counters.get(SIZE);
  }

  /** A program's look-up: a trie gives the matching entry under its own key, and an LRU map notes the use. */
  find(key: Uint8Array): Entry | undefined {
    const value = this.read(key);
    return value && { key, value };
  }

  /** The value under exactly this key, with no side effect. */
  read(key: Uint8Array): Uint8Array | undefined {
    return this.table.get(this.slotOf(key));
  }

  /** Writes back a value that a program changed in place. An entry that has gone stays gone. */
  write(key: Uint8Array, value: Uint8Array): void {
    if (this.read(key)) this.store(key, value);
  }

  update(_key: Uint8Array, _value: Uint8Array, _flags: number): number {
    return EINVAL;
  }

  delete(_key: Uint8Array): number {
    return EINVAL;
  }

  push(_value: Uint8Array, _flags: number): number {
    return EINVAL;
  }

  pop(): Uint8Array | undefined {
    return undefined;
  }

  peek(): Uint8Array | undefined {
    return undefined;
  }

  mayContain(_value: Uint8Array): boolean {
    return false;
  }

  /** The stored entries in the order of iteration, from the one that follows `after`. */
  *stored(after?: Uint8Array): Iterable<Entry> {
    for (const row of this.table.scan(after && this.slotOf(after))) yield this.entryOf(row);
  }

  /** Every entry that a look-up would find: for an array, those never written too. */
  entries(): Iterable<Entry> {
    return this.stored();
  }

  *keys(): Iterable<Uint8Array> {
    for (const { key } of this.entries()) yield key;
  }

  /** After no key, or one that is not in the map, comes the first. */
  nextKey(key: Uint8Array | undefined): Uint8Array | undefined {
    for (const entry of this.stored(key && this.read(key) ? key : undefined)) return entry.key;
    return undefined;
  }

  /** The ids of the programs or inner maps that the entries hold. */
  heldIds(): number[] {
    return this.references.inUse();
  }

  /** What is wrong with the program or inner map that a value names, if anything is. */
  whyNotHeld(value: Uint8Array): string | undefined {
    return this.refusalOf(value)?.reason;
  }

  /** Where a key stands in the table, whose order is the order of iteration. */
  protected slotOf(key: Uint8Array): Uint8Array {
    return key;
  }

  protected entryOf(row: Entry): Entry {
    return row;
  }

  protected store(key: Uint8Array, row: Uint8Array): void {
    const slot = this.slotOf(key);
    const old = this.table.get(slot);
    if (old) this.countReference(old, -1);
    else this.counters.add(SIZE, 1);
    this.countReference(row, 1);
    this.table.put(slot, row);
    this.version++;
  }

  /** Whether there was such an entry. */
  protected erase(key: Uint8Array): boolean {
    const slot = this.slotOf(key);
    const old = this.table.get(slot);
    if (!old) return false;
    this.countReference(old, -1);
    this.counters.add(SIZE, -1);
    this.table.delete(slot);
    this.version++;
    return true;
  }

  /** Whether the flags ask to take a lock that the values do not have. */
  protected lacksLock(flags: number): boolean {
    return (flags & BPF_F_LOCK) !== 0 && this.descriptor.specialFields?.spinLock === undefined;
  }

  protected flagsError(flags: number): number {
    return areUpdateFlags(flags) && !this.lacksLock(flags) ? 0 : EINVAL;
  }

  protected referenceError(value: Uint8Array): number {
    return this.refusalOf(value)?.errno ?? 0;
  }

  private refusalOf(value: Uint8Array): Refusal | undefined {
    const { holds } = mapTypeFacts(this.descriptor.type);
    const id = this.referenceIn(value);
    // At offset 0 the id is the whole value; further on it is optional.
    return holds && (id !== 0 || holds.offset === 0) ? this.host.refusalToHold(id) : undefined;
  }

  private referenceIn(value: Uint8Array): number {
    const { holds } = mapTypeFacts(this.descriptor.type);
    return holds && holds.offset < value.length ? u32Of(value, holds.offset) : 0;
  }

  private countReference(value: Uint8Array, amount: number): void {
    const id = this.referenceIn(value);
    if (id !== 0) this.references.add(id, amount);
  }
}

/** A map whose keys are 32-bit numbers, iterated in ascending order. */
export abstract class NumberedMap extends LiveMap {
  protected override slotOf(key: Uint8Array): Uint8Array {
    return Uint8Array.of(key[3], key[2], key[1], key[0]);
  }

  protected override entryOf({ key, value }: Entry): Entry {
    return { key: this.slotOf(key), value };
  }
}
