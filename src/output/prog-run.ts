// The result of `prog run`.
import { hexByte } from '../base/bytes.js';
import type { RunResult } from '../vm/runs/request.js';
import type { Output } from './output.js';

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

/** `shown` has the outputs that go to standard output, under their keywords. */
export function printRun(
  { out, json }: Output,
  { retval, durationNs }: RunResult,
  repeat: number,
  shown: ReadonlyMap<string, Uint8Array>,
): void {
  if (json) {
    json.beginObject();
    for (const [name, bytes] of shown) json.field(name, [...bytes]);
    json.fields({ retval, duration: durationNs }).end();
    return;
  }
  for (const bytes of shown.values()) for (let at = 0; at < bytes.length; at += ROW) out.line(hexRow(bytes, at));
  out.line(`Return value: ${retval}, duration${repeat > 1 ? ' (average)' : ''}: ${durationNs}ns`);
}
