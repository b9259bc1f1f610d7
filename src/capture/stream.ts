// A window of fixed size on input of any length.
import { viewOf } from '../base/bytes.js';
import { malformed } from '../base/errors.js';

/** Fills `buffer` from `offset` on with what there is, and says how much that was: 0 at the end of the input. */
export type ByteSource = (buffer: Uint8Array, offset: number) => number;

export const WINDOW_BYTES = 1 << 20;

export class ByteStream {
  /** How many bytes were taken. */
  position = 0;
  readonly bytes = new Uint8Array(WINDOW_BYTES);
  readonly view = viewOf(this.bytes);
  private start = 0;
  private end = 0;

  constructor(private readonly source: ByteSource) {}

  get ended(): boolean {
    return !this.holds(1);
  }

  /** The next bytes, or as many as are left, without taking them. */
  peek(count: number): Uint8Array {
    this.holds(count);
    return this.bytes.subarray(this.start, Math.min(this.end, this.start + count));
  }

  /** Where in `bytes` the next `count` lie, at most a window's worth. They stay there until the next call. */
  take(count: number): number {
    if (!this.holds(count)) {
      throw malformed(
        `the capture is cut short: it ends at byte ${this.position + this.end - this.start}, within a record`,
      );
    }
    this.position += count;
    this.start += count;
    return this.start - count;
  }

  skip(count: number): void {
    for (let left = count; left > 0; left -= WINDOW_BYTES) this.take(Math.min(left, WINDOW_BYTES));
  }

  private holds(count: number): boolean {
    if (this.end - this.start >= count) return true;
    this.bytes.copyWithin(0, this.start, this.end);
    [this.start, this.end] = [0, this.end - this.start];
    while (this.end < count) {
      const added = this.source(this.bytes, this.end);
      if (added === 0) return false;
      this.end += added;
    }
    return true;
  }
}
