// What `coverage`, `trace` and the debugger have in common: they watch the runs of `prog run`.
import type { Sink } from '../../../base/sink.js';
import type { Kernel } from '../../../kernel/kernel.js';
import type { JsonObject } from '../../../output/json.js';
import type { Probes } from '../../../vm/environment.js';
import type { Executable } from '../../../vm/host.js';
import type { Call } from '../../call.js';

/** A part of the command's output: fields of its one JSON object, or lines of text. */
export interface Report {
  readonly json: () => JsonObject;
  readonly print: (out: Sink) => void;
}

export interface Watcher {
  readonly probes: Probes;
  /** Before the run on each packet of a capture. */
  readonly packet?: (number: number) => void;
  /** After the last run, while the kernel is still open. */
  readonly ended?: () => void;
  /** Also after a run that failed. */
  readonly close?: () => void;
  /** Once the runs have succeeded and their changes are stored. */
  readonly report?: () => Report;
}

export type WatcherMaker = (kernel: Kernel, program: Executable) => Watcher;

export async function watchersAskedFor(call: Call): Promise<WatcherMaker[]> {
  const path = call.args.word('coverage');
  return [
    ...(path === undefined ? [] : [(await import('./coverage.js')).watchCoverage(call, path)]),
    ...(call.args.has('trace') ? [(await import('./trace.js')).watchTrace(call)] : []),
  ];
}

/** Only `instruction` may have several takers. */
export function probesOf(watchers: readonly Watcher[]): Probes {
  const merged = watchers.reduce<Probes>((all, { probes }) => ({ ...all, ...probes }), {});
  const takers = watchers.flatMap(({ probes }) => probes.instruction ?? []);
  if (takers.length < 2) return merged;
  return { ...merged, instruction: (site, machine) => takers.forEach((take) => take(site, machine)) };
}
