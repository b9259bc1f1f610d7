// The result of `prog run`.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { RunResult } from '../vm/runs/request.js';
import { hexRows } from './hex.js';
import type { JsonObject } from './json.js';

export function printEffects(out: Sink, effects: RunResult['effects'], lead: string): void {
  for (const { effect, ...details } of effects ?? []) {
    const words = Object.entries(details).map(([name, value]) => `  ${name} ${value}`);
    out.line(lead + printable(effect + words.join('')));
  }
}

/** The outputs that go to standard output, under their keywords. */
type Shown = ReadonlyMap<string, Uint8Array>;

export const runJson = ({ retval, durationNs, effects }: RunResult, shown: Shown): JsonObject => ({
  ...Object.fromEntries([...shown].map(([name, bytes]) => [name, [...bytes]])),
  retval,
  duration: durationNs,
  ...(effects && { effects }),
});

export function printRun(out: Sink, { retval, durationNs, effects }: RunResult, repeat: number, shown: Shown): void {
  for (const row of [...shown.values()].flatMap(hexRows)) out.line(row);
  out.line(`Return value: ${retval}, duration${repeat > 1 ? ' (average)' : ''}: ${durationNs}ns`);
  printEffects(out, effects, 'Effect: ');
}
