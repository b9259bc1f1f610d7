// LRU hash maps. Like Linux's they evict in batches and give used entries a second chance, so a map loses
// entries before it is quite full. All updates count as coming from one CPU.
import { ENOENT } from '../uapi/errno.js';
import { BPF_EXIST, BPF_F_NO_COMMON_LRU } from '../uapi/flags.js';
import { ACTIVE, AgeLists, FRESH, INACTIVE, type AgeNode } from './age-lists.js';
import { existenceError, LiveMap, MAP_PARTS } from './live-map.js';
import type { Entry } from './table.js';

/** Counters: free slots that the CPU has set aside, and the node where the search for used entries goes on. */
const SET_ASIDE = 5;
const HAND = 6;

const SHARED_BATCH = 128;
const PER_CPU_BATCH = 4;

export class LruHash extends LiveMap {
  private readonly ages = new AgeLists(
    this.host.table(MAP_PARTS.order),
    this.host.table(MAP_PARTS.index),
    this.counters,
  );
  /** Whether CPUs share the slots; otherwise each has its own part of them. */
  private readonly shared = (this.descriptor.flags & BPF_F_NO_COMMON_LRU) === 0;
  private readonly slotsPerCpu = Math.floor(this.descriptor.maxEntries / this.host.cpus);
  /** How many entries one pass over a list looks at. */
  private readonly reach = this.shared ? SHARED_BATCH : PER_CPU_BATCH;

  override find(key: Uint8Array): Entry | undefined {
    const entry = super.find(key);
    if (entry) this.ages.markUsed(this.ages.nodeOf(key));
    return entry;
  }

  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    const invalid = this.flagsError(flags);
    if (invalid) return invalid;
    // Room is made before the key is looked for, so even an update that fails or replaces may evict.
    const inPlace = this.descriptor.type === 'lru_percpu_hash';
    if (!inPlace || flags !== BPF_EXIST) this.makeRoom();
    const old = this.read(key) && this.ages.nodeOf(key);
    const error = existenceError(flags, old !== undefined);
    if (error) return error;
    if (old && inPlace) this.ages.markUsed(old);
    else {
      if (old) this.release(old);
      if (this.shared) this.counters.add(SET_ASIDE, -1);
      this.ages.add(this.shared ? FRESH : INACTIVE, key, old !== undefined);
    }
    this.store(key, value);
    return 0;
  }

  override delete(key: Uint8Array): number {
    if (!this.erase(key)) return ENOENT;
    this.release(this.ages.nodeOf(key));
    return 0;
  }

  private release(node: AgeNode): void {
    if (node.list === FRESH) this.counters.add(SET_ASIDE, 1);
    this.stepOff(node);
    this.ages.remove(node);
  }

  private makeRoom(): void {
    if (!this.shared) {
      this.age();
      if (this.size >= this.slotsPerCpu) this.evict(PER_CPU_BATCH);
      return;
    }
    if (this.counters.get(SET_ASIDE) > 0) return;
    this.sortOldest(FRESH, Infinity);
    this.age();
    const scaled = Math.max(1, Math.min(SHARED_BATCH, this.slotsPerCpu >> 1));
    const batch = this.host.can.scaledLruBatches ? scaled : SHARED_BATCH;
    const free = Math.min(batch, this.descriptor.maxEntries - this.size);
    this.counters.set(SET_ASIDE, free < batch ? free + this.evict(batch - free) : free);
  }

  /** Sends the oldest entries of a list to the active or the inactive one, by whether they were used. */
  private sortOldest(list: number, count: number): void {
    for (let left = Math.min(count, this.ages.length(list)); left > 0; left--) {
      const node = this.ages.oldest(list);
      this.ages.move(node, node.used ? ACTIVE : INACTIVE);
    }
  }

  /** Keeps the active list the shorter one, then sends a hand round the inactive list to pick out used entries. */
  private age(): void {
    if (this.ages.length(INACTIVE) < this.ages.length(ACTIVE)) this.sortOldest(ACTIVE, this.reach);
    for (let left = Math.min(this.reach, this.ages.length(INACTIVE)); left > 0; left--) {
      const hand = this.counters.get(HAND) || INACTIVE;
      const node = hand === INACTIVE ? this.ages.oldest(INACTIVE) : this.ages.node(hand);
      this.counters.set(HAND, node.newer);
      if (node.used) this.ages.move(node, ACTIVE);
    }
  }

  /** Drops up to `wanted` unused entries or, where it finds none, the oldest whatever its use. */
  private evict(wanted: number): number {
    let evicted = 0;
    for (let left = Math.min(this.reach, this.ages.length(INACTIVE)); left > 0 && evicted < wanted; left--) {
      const node = this.ages.oldest(INACTIVE);
      if (node.used) {
        this.stepOff(node);
        this.ages.move(node, ACTIVE);
      } else {
        this.delete(node.key);
        evicted++;
      }
    }
    if (evicted > 0 || this.size === 0) return evicted;
    this.delete(this.ages.oldest(this.ages.length(INACTIVE) > 0 ? INACTIVE : ACTIVE).key);
    return 1;
  }

  /** The hand must not rest on a node that leaves the inactive list. */
  private stepOff(node: AgeNode): void {
    if (this.counters.get(HAND) === node.id) this.counters.set(HAND, node.newer);
  }
}
