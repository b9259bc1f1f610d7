// The string section: names that end in a NUL, found by their offsets.
import { malformedBtf } from './format.js';
import { MAX_NAME_BYTES } from './limits.js';

export const noSuchString = (offset: number): Error =>
  malformedBtf(`the string offset ${offset} is past the end of the strings`);

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function stringAt(strings: Uint8Array, offset: number): string {
  if (offset >= strings.length) throw noSuchString(offset);
  return decoder.decode(strings.subarray(offset, strings.indexOf(0, offset)));
}

/** Whether some string is longer than a name may be, as a source line may. It looks at few of the bytes. */
export function hasLongString(section: Buffer): boolean {
  // A Buffer's own `lastIndexOf` takes several times as long.
  const strings = new Uint8Array(section.buffer, section.byteOffset, section.length);
  for (let start = 0; start + MAX_NAME_BYTES < strings.length;) {
    const end = strings.lastIndexOf(0, start + MAX_NAME_BYTES);
    if (end < start) return true;
    start = end + 1;
  }
  return false;
}
