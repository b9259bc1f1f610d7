// Perf event arrays. Each slot acts as if a reader had opened a buffer there, so samples wait for `event_pipe`.
import { alignUp, ByteReader, ByteWriter } from '../base/bytes.js';
import { present } from '../base/errors.js';
import { E2BIG, ENOENT, ENOSPC } from '../uapi/errno.js';
import { IndexedMap } from './array.js';
import { MAP_PARTS } from './live-map.js';
import { Sequence } from './queue.js';
import { Counters } from './table.js';

/** The size of the buffer that bpftool opens for each CPU. */
const BUFFER_SIZE = 16 * 4096;
/** A sample's header, time and length. */
const SAMPLE_OVERHEAD = 20;

export type PerfEvent =
  | { readonly kind: 'sample'; readonly cpu: number; readonly timeNs: bigint; readonly data: Uint8Array }
  | { readonly kind: 'lost'; readonly cpu: number; readonly count: number };

const sampleSize = (length: number): number => alignUp(SAMPLE_OVERHEAD + length, 8);

export class PerfEventArray extends IndexedMap {
  private readonly samples = new Sequence(this.host.table(MAP_PARTS.order), this.counters);
  /** Two counters a CPU: the bytes waiting, and the samples lost since the reader last heard. */
  private readonly load = new Counters(this.host.table(MAP_PARTS.index));

  append(data: Uint8Array, cpu: number, timeNs = 0n): number {
    if (cpu >= this.descriptor.maxEntries) return E2BIG;
    this.version++;
    if (this.load.get(2 * cpu) + sampleSize(data.length) >= BUFFER_SIZE) {
      this.load.add(2 * cpu + 1, 1);
      return ENOSPC;
    }
    this.load.add(2 * cpu, sampleSize(data.length));
    this.samples.append(new ByteWriter().u32(cpu).u64(timeNs).bytes(data).finish());
    return 0;
  }

  /** No slot holds an event that could be taken out. */
  override delete(key: Uint8Array): number {
    return this.inRange(key) ? ENOENT : E2BIG;
  }

  /** Whether `drain` would give anything. */
  isWaiting(only?: number): boolean {
    return this.load.inUse().some((counter) => only === undefined || counter >> 1 === only);
  }

  /** Takes what waits, on one CPU or on all: the samples in order of arrival, then the losses. */
  drain(only?: number): PerfEvent[] {
    const events: PerfEvent[] = [];
    for (let left = this.samples.length; left > 0; left--) {
      const record = present(this.samples.take('oldest'), 'a waiting sample');
      const reader = new ByteReader(record);
      const cpu = reader.u32();
      if (only !== undefined && cpu !== only) {
        this.samples.append(record);
        continue;
      }
      const timeNs = reader.u64();
      // Linux pads a sample so that the next is aligned, and counts the padding as data.
      const data = new Uint8Array(sampleSize(reader.remaining) - SAMPLE_OVERHEAD);
      data.set(reader.take(reader.remaining));
      events.push({ kind: 'sample', cpu, timeNs, data });
    }
    for (const counter of this.load.inUse()) {
      const cpu = counter >> 1;
      if (only !== undefined && cpu !== only) continue;
      if (counter % 2 === 1) events.push({ kind: 'lost', cpu, count: this.load.get(counter) });
      this.load.set(counter, 0);
    }
    return events;
  }
}
