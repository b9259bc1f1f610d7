// The result of `prog run`.
import { hexByte } from '../base/bytes.js';
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { RunResult } from '../vm/runs/request.js';
import type { JsonObject } from './json.js';

const ROW = 16;

function hexRow(bytes: Uint8Array, offset: number): string {
  let digits = '';
  let text = '';
  for (let at = 0; at < ROW; at++) {
    const byte = bytes.at(offset + at);
    digits += (byte === undefined ? '  ' : hexByte(byte)) + (at % 2 ? ' ' : '');
    if (byte === undefined) continue;
    text += (byte < 0x20 || byte > 0x7e ? '.' : String.fromCharCode(byte)) + (at === ROW / 2 - 1 ? ' ' : '');
  }
  return `${offset.toString(16).padStart(7, '0')}\t${digits}| ${text}`;
}

export const hexRows = (bytes: Uint8Array): string[] =>
  Array.from({ length: Math.ceil(bytes.length / ROW) }, (_, row) => hexRow(bytes, row * ROW));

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
