// AssemblyScript: what the header writer's WebAssembly has in place of every module that is not compiled into it.
// Text that needs any care stops the module.

export type int = i32;

// These appear only in what is thrown.
export declare function malformedBtf(): void;
export declare class DrybpfError {}
export declare const BTF_KINDS: i32;

export function alignUp(value: f64, alignment: f64): f64 {
  return alignment > 1 ? ceil(value / alignment) * alignment : value;
}

export function wideText(low: u32, high: u32, signed: bool): string {
  const value = (u64(high) << 32) | low;
  return signed ? i64(value).toString() : value.toString();
}

export function stringAt(strings: Uint8Array, offset: i32): string {
  return String.UTF8.decodeUnsafe(strings.dataStart + offset, strings.indexOf(0, offset) - offset);
}

export function checkedName(name: string): string {
  for (let at = 0; at < name.length; at++) {
    const code = name.charCodeAt(at);
    assert(u32((code | 0x20) - 0x61) < 26 || u32(code - 0x30) < 10 || code === 0x5f);
  }
  return name;
}

export function cStringLiteral(text: string): string {
  return `"${checkedName(text)}"`;
}

/** It keeps all of its text. */
export class TextBuffer {
  private capacity: usize = 1 << 23;
  start: usize = heap.alloc(1 << 23);
  length: usize = 0;

  ascii(text: string): void {
    const end = this.room(text.length);
    for (let at = 0; at < text.length; at++) store<u8>(end + at, text.charCodeAt(at));
    this.length += text.length;
  }

  text(text: string): void {
    this.ascii(text);
  }

  integer(value: f64): void {
    this.ascii(i64(value).toString());
  }

  tryCopy(strings: Uint8Array, offset: i32, allowed: Uint8Array): bool {
    const end = this.room(256);
    let count = 0;
    for (; count < 256 && allowed[strings[offset + count]] === 1; count++)
      store<u8>(end + count, strings[offset + count]);
    if (strings[offset + count] !== 0) return false;
    this.length += count;
    return true;
  }

  /** Where the next `count` bytes go. */
  private room(count: usize): usize {
    while (this.length + count > this.capacity) this.start = heap.realloc(this.start, (this.capacity *= 2));
    return this.start + this.length;
  }
}
