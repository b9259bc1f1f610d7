// Ring buffers, in either direction: programs fill a `ringbuf`, and user space fills a `user_ringbuf`.
import { alignUp } from '../base/bytes.js';
import { E2BIG, ENOSPC } from '../uapi/errno.js';
import { LiveMap, MAP_PARTS } from './live-map.js';
import { Sequence } from './queue.js';

const HEADER_SIZE = 8;
const PRODUCER = 3;
const CONSUMER = 4;

/** The room that a record of this length takes in a ring. */
export const ringRecordSize = (length: number): number => alignUp(length + HEADER_SIZE, 8);

export class RingBuffer extends LiveMap {
  private readonly records = new Sequence(this.host.table(MAP_PARTS.order), this.counters);

  /** How many bytes were ever put in and taken out. */
  get positions(): { producer: number; consumer: number } {
    return { producer: this.counters.get(PRODUCER), consumer: this.counters.get(CONSUMER) };
  }

  /** The bytes left for records and their headers. The kernel never fills a ring to its last byte; user space may. */
  free(): number {
    const { producer, consumer } = this.positions;
    return this.descriptor.maxEntries - (producer - consumer) - (this.descriptor.type === 'ringbuf' ? 1 : 0);
  }

  append(record: Uint8Array): number {
    const size = ringRecordSize(record.length);
    if (size > this.descriptor.maxEntries) return E2BIG;
    if (size > this.free()) return ENOSPC;
    this.records.append(record);
    this.counters.add(PRODUCER, size);
    this.version++;
    return 0;
  }

  override peek(): Uint8Array | undefined {
    return this.records.peek('oldest');
  }

  take(): Uint8Array | undefined {
    const record = this.records.take('oldest');
    if (!record) return undefined;
    this.counters.add(CONSUMER, ringRecordSize(record.length));
    this.version++;
    return record;
  }
}
