// The events of `map event_pipe`, as text or JSON.
import type { MapEvent } from '../commands/map-events.js';
import { hexLines } from './hex.js';
import type { JsonObject } from './json.js';
import type { Output } from './output.js';

const PERF_RECORD_LOST = 2;
const PERF_RECORD_SAMPLE = 9;
const SECOND = 1_000_000_000n;

function asJson(event: MapEvent, cpu: number | undefined): JsonObject {
  if (event.kind === 'record') return { size: event.data.length, data: [...event.data] };
  const place = { cpu: cpu ?? event.cpu, index: event.cpu };
  if (event.kind === 'lost') return { type: PERF_RECORD_LOST, ...place, lost: { id: 0, count: event.count } };
  return { type: PERF_RECORD_SAMPLE, ...place, timestamp: event.timeNs, data: [...event.data] };
}

function asText(event: MapEvent, cpu: number | undefined): string {
  if (event.kind === 'record') return `== size: ${event.data.length} =====\n${hexLines(event.data)}`;
  if (event.kind === 'lost') return `lost ${event.count} events`;
  const time = `${event.timeNs / SECOND}.${String(event.timeNs % SECOND).padStart(9, '0')}`;
  return `== @${time} CPU: ${cpu ?? event.cpu} index: ${event.cpu} =====\n${hexLines(event.data)}`;
}

/** In JSON they go into an array that the caller has opened. `cpu` is the one that the user named, if any. */
export function printEvents({ out, json }: Output, events: readonly MapEvent[], cpu: number | undefined): void {
  for (const event of events) {
    if (json) json.value(asJson(event, cpu));
    else out.line(asText(event, cpu));
  }
}
