// Text put together as bytes, as the header writer's WebAssembly does it.

const MINUS = 0x2d;
const ZERO = 0x30;

export class TextBuffer {
  private readonly bytes: Buffer;
  private length = 0;

  /** `deliver` must be done with the bytes when it returns. A piece never ends within a character. */
  constructor(
    private readonly deliver: (bytes: Buffer) => void,
    capacity = 1024,
  ) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
  }

  /** For short text of our own. */
  ascii(text: string): void {
    const { bytes } = this;
    const start = this.room(text.length);
    for (let at = 0; at < text.length; at++) bytes[start + at] = text.charCodeAt(at);
    this.length = start + text.length;
  }

  text(text: string): void {
    if (3 * text.length > this.bytes.length) {
      this.flush();
      this.deliver(Buffer.from(text));
    } else {
      const start = this.room(3 * text.length);
      this.length = start + this.bytes.write(text, start);
    }
  }

  /** From -2^31 to 2^32 - 1. */
  integer(value: number): void {
    const { bytes } = this;
    let start = this.room(11);
    if (value < 0) bytes[start++] = MINUS;
    let rest = Math.abs(value) >>> 0;
    let end = start + 1;
    for (let power = 10; power <= rest; power *= 10) end++;
    this.length = end;
    while (end > start) {
      const tens = (rest / 10) >>> 0;
      bytes[--end] = ZERO + rest - 10 * tens;
      rest = tens;
    }
  }

  /** Copies the NUL-terminated string at `offset`, unless it is long or has a byte outside `allowed`. */
  tryCopy(strings: Uint8Array, offset: number, allowed: Uint8Array): boolean {
    const { bytes } = this;
    let end = this.room(256);
    const limit = end + 256;
    let byte = strings[offset];
    for (; allowed[byte] === 1 && end < limit; byte = strings[++offset]) bytes[end++] = byte;
    if (byte === 0) this.length = end;
    return byte === 0;
  }

  flush(): void {
    const { length } = this;
    this.length = 0;
    if (length > 0) this.deliver(this.bytes.subarray(0, length));
  }

  /** Where the next `count` bytes go. */
  private room(count: number): number {
    if (this.length + count > this.bytes.length) this.flush();
    return this.length;
  }
}
