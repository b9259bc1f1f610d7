// The lines that programs print, waiting for a reader as in the trace pipe.
import { MAP_PARTS } from '../maps/live-map.js';
import { Sequence } from '../maps/queue.js';
import { Counters } from '../maps/table.js';
import type { Store } from './store.js';

/** Beyond this the oldest line makes room. */
const MAX_TRACE_LINES = 16384;

export class TraceLog {
  private readonly lines: Sequence;

  constructor(store: Store) {
    this.lines = new Sequence(store.table(0, MAP_PARTS.order), new Counters(store.table(0, MAP_PARTS.counters)));
  }

  get length(): number {
    return this.lines.length;
  }

  append(line: string): void {
    if (this.lines.length >= MAX_TRACE_LINES) this.lines.take('oldest');
    this.lines.append(Buffer.from(line));
  }

  /** Takes all lines, oldest first. */
  drain(): string[] {
    const taken: string[] = [];
    for (let line; (line = this.lines.take('oldest'));) taken.push(Buffer.from(line).toString());
    return taken;
  }
}
