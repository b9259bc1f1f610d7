// Queues and stacks, and the row of records in order of arrival that they and the ring buffers are built on.
import { E2BIG, EINVAL } from '../uapi/errno.js';
import { BPF_ANY, BPF_EXIST } from '../uapi/flags.js';
import { LiveMap, MAP_PARTS } from './live-map.js';
import { numberKey, type Counters, type Table } from './table.js';

const OLDEST = 1;
const END = 2;

/** Uses counters 1 and 2. */
export class Sequence {
  constructor(
    private readonly table: Table,
    private readonly counters: Counters,
  ) {}

  get length(): number {
    return this.counters.get(END) - this.counters.get(OLDEST);
  }

  append(record: Uint8Array): void {
    this.table.put(numberKey(this.counters.get(END)), record);
    this.counters.add(END, 1);
  }

  peek(end: 'oldest' | 'newest'): Uint8Array | undefined {
    return this.length > 0 ? this.table.get(this.keyAt(end)) : undefined;
  }

  take(end: 'oldest' | 'newest'): Uint8Array | undefined {
    const record = this.peek(end);
    if (!record) return undefined;
    this.table.delete(this.keyAt(end));
    if (end === 'oldest') this.counters.add(OLDEST, 1);
    else this.counters.add(END, -1);
    return record;
  }

  private keyAt(end: 'oldest' | 'newest'): Uint8Array {
    return numberKey(end === 'oldest' ? this.counters.get(OLDEST) : this.counters.get(END) - 1);
  }
}

export class QueueMap extends LiveMap {
  private readonly values = new Sequence(this.host.table(MAP_PARTS.order), this.counters);
  private readonly exit = this.descriptor.type === 'stack' ? 'newest' : 'oldest';

  /** With `BPF_EXIST` the oldest value makes room. */
  override push(value: Uint8Array, flags: number): number {
    if (flags !== BPF_ANY && flags !== BPF_EXIST) return EINVAL;
    if (this.values.length >= this.descriptor.maxEntries) {
      if (flags === BPF_ANY) return E2BIG;
      this.values.take('oldest');
    }
    this.values.append(value);
    this.version++;
    return 0;
  }

  override pop(): Uint8Array | undefined {
    this.version++;
    return this.values.take(this.exit);
  }

  override peek(): Uint8Array | undefined {
    return this.values.peek(this.exit);
  }
}
