// An estimate of the memory that Linux would charge for a map.
import { alignUp } from '../base/bytes.js';
import { PAGE_SIZE } from '../spec/map-types.js';
import { BPF_F_NO_PREALLOC } from '../uapi/flags.js';
import { IndexedMap } from './array.js';
import { BloomFilter } from './bloom-filter.js';
import type { LiveMap } from './live-map.js';
import { QueueMap } from './queue.js';
import { RingBuffer } from './ring-buffer.js';

const MAP_OVERHEAD = 264;
const ELEMENT_OVERHEAD = 48;
const BUCKET_SIZE = 16;

function contents(map: LiveMap): number {
  const { type, keySize, maxEntries, flags } = map.descriptor;
  const value = alignUp(map.valueBytes, 8);
  if (map instanceof IndexedMap) return maxEntries * value;
  if (map instanceof QueueMap) return (maxEntries + 1) * map.valueBytes;
  if (map instanceof RingBuffer) return maxEntries + 3 * PAGE_SIZE;
  if (map instanceof BloomFilter) return map.bitCount / 8;
  if (type === 'arena') return map.size * PAGE_SIZE;
  const buckets = type.includes('hash') ? 2 ** Math.ceil(Math.log2(maxEntries)) : 0;
  const elements = flags & BPF_F_NO_PREALLOC ? map.size : Math.max(maxEntries, map.size);
  return buckets * BUCKET_SIZE + elements * (ELEMENT_OVERHEAD + alignUp(keySize, 8) + value);
}

export const memoryUseOf = (map: LiveMap): number => MAP_OVERHEAD + contents(map);
