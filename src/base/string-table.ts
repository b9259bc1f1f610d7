// A table of NUL-terminated strings in which each stands once, as ELF and BTF have them.
import { ByteWriter } from './bytes.js';

export class StringTable {
  private readonly writer = new ByteWriter();
  private readonly offsets = new Map([['', 0]]);

  /** `start` is the offset of the first byte, for a table that goes on from another. `bytes` are kept as they are. */
  constructor(
    private readonly start = 0,
    bytes: Uint8Array = new Uint8Array(start === 0 ? 1 : 0),
  ) {
    this.writer.bytes(bytes);
    const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0, end; (end = text.indexOf(0, at)) >= 0; at = end + 1) {
      if (end > at) this.offsets.set(text.toString('utf8', at, end), start + at);
    }
  }

  /** Gives the string's offset. */
  add(text: string): number {
    let offset = this.offsets.get(text);
    if (offset === undefined) {
      offset = this.start + this.writer.length;
      this.offsets.set(text, offset);
      this.writer.cString(text);
    }
    return offset;
  }

  finish(): Uint8Array {
    return this.writer.finish();
  }
}
