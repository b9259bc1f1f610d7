// The values of one map that lie in guest memory: brought in on look-up, written back if they changed.
import { alignUp, equalBytes } from '../../base/bytes.js';
import { present } from '../../base/errors.js';
import { u32Bytes, u32Of, type LiveMap } from '../../maps/live-map.js';
import { textOf } from '../../maps/table.js';
import type { LookupPlan } from '../compile/linkage.js';
import { ENTRY_KEY_OFFSET } from '../layout.js';
import type { GuestMemory } from '../memory.js';

/** An array with no more entries than this is brought in whole, and a look-up is arithmetic. */
const WHOLE_ARRAY_ENTRIES = 64;
/** A program may use a value after deleting it, as in Linux, so its memory rests for this many more deletions. */
const QUARANTINE = 1024;
const [LEAST_CACHE_BITS, MOST_CACHE_BITS] = [10, 16];
/** A longer key would make the inlined comparison large. */
const LONGEST_CACHED_KEY = 64;

interface Resident {
  readonly key: Uint8Array;
  /** Of the first CPU's value. */
  readonly address: number;
  /** What the map holds, to tell whether a program changed the value. */
  stored: Uint8Array;
}

/** The bits of a trie's key past its prefix do not tell one entry from another. */
function withoutHostBits(key: Uint8Array): Uint8Array {
  const prefix = u32Of(key);
  return key.map((byte, at) => (at < 4 ? byte : byte & (0xff00 >> Math.max(0, Math.min(8, prefix - 8 * (at - 4))))));
}

export class ResidentValues {
  /** The distance between the values of two CPUs; 0 where they share one. */
  readonly cpuStride: number;
  private readonly isArray: boolean;
  private readonly valueOffset: number;
  /** The special fields of every CPU's value. They exist only here: the map stores zeroes for them. */
  private readonly special: readonly { offset: number; size: number }[];
  private readonly residents = new Map<string, Resident>();
  /** By a value's address; only where values have special fields. */
  private readonly keys = new Map<number, Uint8Array>();
  /** Entries are only ever reused within their map, so a stale slot of the cache still leads to one of them. */
  private readonly spare: number[] = [];
  private readonly resting: number[] = [];
  private plan: LookupPlan | undefined;
  private version: number;

  /** `released` hears of each value with special fields that is deleted or replaced. */
  constructor(
    private readonly memory: GuestMemory,
    private readonly live: LiveMap,
    private readonly released: (address: number) => void,
  ) {
    const { type, keySize, valueSize, maxEntries, specialFields } = live.descriptor;
    this.isArray = type === 'array' || type === 'percpu_array';
    this.cpuStride = live.cpus > 1 ? alignUp(valueSize, 8) : 0;
    this.valueOffset = ENTRY_KEY_OFFSET + alignUp(keySize, 8);
    this.special = Array.from({ length: live.cpus }, (_, cpu) =>
      (specialFields?.fields ?? []).map(({ offset, size }) => ({ offset: offset + cpu * this.cpuStride, size })),
    ).flat();
    this.version = live.version;
    if (this.isArray && maxEntries <= WHOLE_ARRAY_ENTRIES) this.bringInArray();
  }

  /** Only for arrays and plain hashes, whose look-ups have no side effect and match whole keys. */
  lookupPlan(): LookupPlan | undefined {
    const { type, keySize, maxEntries } = this.live.descriptor;
    const cacheable = (this.isArray || type === 'hash' || type === 'percpu_hash') && keySize <= LONGEST_CACHED_KEY;
    if (this.plan || !cacheable) return this.plan;
    const bits = Math.max(LEAST_CACHE_BITS, Math.min(MOST_CACHE_BITS, Math.ceil(Math.log2(maxEntries)) + 2));
    const { valueOffset, cpuStride } = this;
    this.plan = { kind: 'cache', table: this.memory.allocate(4 << bits), bits, keySize, valueOffset, cpuStride };
    return this.plan;
  }

  /** The address of a value, as a program's look-up finds it. */
  lookup(key: Uint8Array, cpu = 0): number | undefined {
    const found = this.live.find(key);
    if (!found) return undefined;
    const { address } = this.residents.get(this.identity(found.key)) ?? this.bringIn(found.key, found.value);
    return address + cpu * this.cpuStride;
  }

  /** The value under exactly this key as the running program has it, if it lies in guest memory. No side effect. */
  inspect(key: Uint8Array): Uint8Array | undefined {
    const resident = this.residents.get(this.identity(key));
    return resident && this.contentsOf(resident);
  }

  keyOfValue(address: number): Uint8Array | undefined {
    return this.keys.get(address);
  }

  /** Sets one CPU's value; with `keepsEntry`, in place and leaving its special fields. Returns an errno, or 0. */
  update(key: Uint8Array, value: Uint8Array, flags: number, cpu: number, keepsEntry: boolean): number {
    const resident = this.residents.get(this.identity(key));
    const old = resident || this.live.cpus > 1 ? this.live.read(key) : undefined;
    const whole = new Uint8Array(this.live.valueBytes);
    if (old) whole.set(resident ? this.contentsOf(resident) : old);
    whole.set(value, cpu * this.cpuStride);
    const error = this.live.update(key, this.withoutSpecialFields(whole), flags);
    if (error !== 0 || !resident) return error;
    if (old && (this.isArray || this.live.cpus > 1 || keepsEntry)) {
      if (!keepsEntry) this.release(resident);
      this.load(resident, whole);
    } else this.retire(resident);
    return 0;
  }

  delete(key: Uint8Array): number {
    const error = this.live.delete(key);
    const resident = this.residents.get(this.identity(key));
    if (error === 0 && resident) this.retire(resident);
    return error;
  }

  /** Takes up what others changed between two sessions. */
  refresh(): void {
    if (this.version === this.live.version) return;
    for (const resident of this.residents.values()) {
      const value = this.live.read(resident.key);
      if (value) this.load(resident, value);
      else this.retire(resident);
    }
  }

  /** Values stay in only if compiled code holds their address, or if they hold what a map cannot store. */
  writeBack(): void {
    const stays = this.plan?.kind === 'array' || this.special.length > 0;
    for (const resident of this.residents.values()) {
      const contents = this.contentsOf(resident);
      if (!equalBytes(contents, resident.stored)) this.live.write(resident.key, contents);
      resident.stored = contents;
      if (!stays) this.retire(resident);
    }
    this.endRest();
    this.version = this.live.version;
  }

  private identity(key: Uint8Array): string {
    return textOf(this.live.descriptor.type === 'lpm_trie' ? withoutHostBits(key) : key);
  }

  private bringInArray(): void {
    const entries = this.live.descriptor.maxEntries;
    const stride = alignUp(this.live.valueBytes, 8);
    const base = this.memory.allocate(entries * stride);
    for (let index = 0; index < entries; index++) {
      const key = u32Bytes(index);
      this.settle(key, base + index * stride, present(this.live.read(key), "an array's value"));
    }
    this.plan = { kind: 'array', base, entries, stride, cpuStride: this.cpuStride };
  }

  private bringIn(key: Uint8Array, value: Uint8Array): Resident {
    const size = this.valueOffset + this.live.valueBytes;
    const entry = this.spare.pop() ?? this.memory.allocate(size);
    this.memory.setU32(entry, 1);
    this.memory.write(entry + ENTRY_KEY_OFFSET, key);
    return this.settle(key, entry + this.valueOffset, value);
  }

  private settle(key: Uint8Array, address: number, value: Uint8Array): Resident {
    const resident = { key, address, stored: value };
    this.clearSpecialFields(address);
    this.load(resident, value);
    this.residents.set(this.identity(key), resident);
    if (this.special.length > 0) this.keys.set(address, key);
    return resident;
  }

  /** Leaves the special fields as they are. */
  private load(resident: Resident, value: Uint8Array): void {
    let from = 0;
    for (const { offset, size } of this.special) {
      this.memory.write(resident.address + from, value.subarray(from, offset));
      from = offset + size;
    }
    this.memory.write(resident.address + from, from === 0 ? value : value.subarray(from));
    // Stored state may have other bytes there, which are no change of a program's.
    resident.stored = from === 0 ? value : this.withoutSpecialFields(Uint8Array.from(value));
  }

  private withoutSpecialFields(value: Uint8Array): Uint8Array {
    for (const { offset, size } of this.special) value.fill(0, offset, offset + size);
    return value;
  }

  private clearSpecialFields(address: number): void {
    for (const { offset, size } of this.special) this.memory.clear(address + offset, size);
  }

  private contentsOf({ address }: Resident): Uint8Array {
    return this.withoutSpecialFields(this.memory.read(address, this.live.valueBytes));
  }

  private release({ address }: Resident): void {
    if (this.special.length === 0) return;
    for (let cpu = 0; cpu < this.live.cpus; cpu++) this.released(address + cpu * this.cpuStride);
    this.clearSpecialFields(address);
  }

  private retire(resident: Resident): void {
    this.release(resident);
    this.residents.delete(this.identity(resident.key));
    this.keys.delete(resident.address);
    const entry = resident.address - this.valueOffset;
    this.memory.setU32(entry, 0);
    if (this.resting.push(entry) === 2 * QUARANTINE) this.endRest(QUARANTINE);
  }

  private endRest(count = this.resting.length): void {
    for (const entry of this.resting.splice(0, count)) this.spare.push(entry);
  }
}
