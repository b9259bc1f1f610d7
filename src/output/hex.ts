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
