// `map event_pipe`: takes what programs have sent through a ring buffer or a perf event array.
import { DrybpfError } from '../base/errors.js';
import type { LiveMap } from '../maps/live-map.js';
import { type PerfEvent, PerfEventArray } from '../maps/perf-event-array.js';
import { RingBuffer } from '../maps/ring-buffer.js';

export type MapEvent = PerfEvent | { readonly kind: 'record'; readonly data: Uint8Array };

/** One call takes about this many bytes from a ring, so that a large one is read in pieces. */
const BYTES_AT_ONCE = 1 << 20;

function sourceOf(map: LiveMap, index: number | undefined): RingBuffer | PerfEventArray {
  const { type, maxEntries } = map.descriptor;
  if (map instanceof PerfEventArray) {
    if (index === undefined || index < maxEntries) return map;
    throw new DrybpfError('usage', `failed to create perf buffer: the map's last index is ${maxEntries - 1}`);
  }
  if (!(map instanceof RingBuffer) || type !== 'ringbuf') {
    throw new DrybpfError('usage', `map is not a perf event array or a ring buffer, but of type ${type}`);
  }
  if (index !== undefined) throw new DrybpfError('usage', 'a ring buffer has no cpu and no index');
  return map;
}

/** `index` picks one slot of a perf event array. */
export function hasEvents(map: LiveMap, index?: number): boolean {
  const source = sourceOf(map, index);
  return source instanceof RingBuffer ? source.peek() !== undefined : source.isWaiting(index);
}

export function takeEvents(map: LiveMap, index?: number): MapEvent[] {
  const source = sourceOf(map, index);
  if (source instanceof PerfEventArray) return source.drain(index);
  const events: MapEvent[] = [];
  const end = source.positions.consumer + BYTES_AT_ONCE;
  for (let data; source.positions.consumer < end && (data = source.take());) events.push({ kind: 'record', data });
  return events;
}
