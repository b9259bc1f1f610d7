// Raw bytes as bpftool prints them.
import { hexByte } from '../base/bytes.js';

const QUOTED = Array.from({ length: 256 }, (_, byte) => `"0x${hexByte(byte)}"`);

/** Sixteen bytes a line, with a wider gap after eight. No line end follows the last. */
export function hexLines(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at++) {
    text += (at === 0 ? '' : at % 16 === 0 ? '\n' : at % 8 === 0 ? '  ' : ' ') + hexByte(bytes[at]);
  }
  return text;
}

/** The JSON text of an array of `"0x.."` strings, without its brackets. */
export function hexItems(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at++) text += at === 0 ? QUOTED[bytes[at]] : `,${QUOTED[bytes[at]]}`;
  return text;
}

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

/** A packet, with offsets on the left and its text on the right. */
export const hexRows = (bytes: Uint8Array): string[] =>
  Array.from({ length: Math.ceil(bytes.length / ROW) }, (_, row) => hexRow(bytes, row * ROW));
