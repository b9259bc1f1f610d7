// The result of replaying a capture, and its progress on a terminal.
import type { Sink } from '../base/sink.js';
import type { ReplayResult } from '../commands/replay/replay.js';
import type { JsonObject } from './json.js';

export const replayJson = (result: ReplayResult): JsonObject => ({
  packets: result.packets,
  returns: result.returns,
  other_returns: result.otherReturns,
  truncated: result.truncated,
  skipped: result.skipped,
  first_refusal: result.firstRefusal,
  written: result.written,
  duration: result.durationNs,
});

export function printReplay(out: Sink, result: ReplayResult): void {
  const { packets, returns, otherReturns, truncated, skipped, firstRefusal, written, durationNs } = result;
  out.line(`Packets: ${packets}, duration (average): ${durationNs}ns`);
  const rows = returns.map(({ retval, name, packets: count }) => ({ label: name ?? String(retval), count }));
  if (otherReturns > 0) rows.push({ label: 'other values', count: otherReturns });
  const width = Math.max(...rows.map(({ label }) => label.length));
  for (const { label, count } of rows) {
    out.line(`  ${label.padEnd(width)}  ${String(count).padStart(`${packets}`.length)}`);
  }
  if (truncated > 0) out.line(`Captured only in part, and run on that part: ${truncated}`);
  if (skipped > 0) out.line(`Skipped: ${skipped}, the first being ${firstRefusal}`);
  if (written !== undefined) out.line(`Written: ${written}`);
}

/** `share` is undefined where the input's length is unknown. */
export const progressText = (packets: number, share: number | undefined): string =>
  `${packets} packets${share === undefined ? '' : ` (${Math.min(100, Math.floor(100 * share))}%)`}`;
