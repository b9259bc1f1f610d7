// Reads and writes the engine's arrays and strings, as AssemblyScript lays them out.
import type { Address, Engine } from './exports.js';

export class EngineMemory {
  private views: { readonly words: Int32Array; readonly data: DataView; readonly text: Buffer } | undefined;

  constructor(private readonly engine: Pick<Engine, 'memory' | 'newString' | 'newWords'>) {}

  /** Views are emptied whenever the memory grows, so none may be kept across a call of the engine. */
  private get current(): NonNullable<typeof this.views> {
    if (this.views?.words.length) return this.views;
    const { buffer } = this.engine.memory;
    return (this.views = { words: new Int32Array(buffer), data: new DataView(buffer), text: Buffer.from(buffer) });
  }

  get data(): DataView {
    return this.current.data;
  }

  /** Field number `index` of an object whose fields have 32 bits each. */
  word(object: Address, index: number): number {
    return this.current.words[(object >>> 2) + index];
  }

  /** The runtime keeps an object's size in bytes just before it. */
  private sizeOf(object: Address): number {
    return this.word(object, -1);
  }

  bytes(array: Address): Buffer {
    return this.current.text.subarray(array >>> 0, (array >>> 0) + this.sizeOf(array));
  }

  halves(array: Address): Uint16Array {
    return new Uint16Array(this.current.words.buffer, array >>> 0, this.sizeOf(array) / 2);
  }

  words(array: Address): Int32Array {
    return this.current.words.subarray(array >>> 2, (array >>> 2) + this.sizeOf(array) / 4);
  }

  /** What `convert` makes of each number or address in an array. */
  map<T>(array: Address, convert: (element: number) => T): T[] {
    const converted: T[] = [];
    const length = this.sizeOf(array) / 4;
    for (let index = 0; index < length; index++) converted.push(convert(this.word(array, index)));
    return converted;
  }

  storeWords(words: readonly number[]): Address {
    const array = this.engine.newWords(words.length);
    this.words(array).set(words);
    return array;
  }

  text(string: Address): string {
    return this.current.text.toString('utf16le', string >>> 0, (string >>> 0) + this.sizeOf(string));
  }

  storeText(text: string): Address {
    const string = this.engine.newString(text.length);
    this.current.text.write(text, string >>> 0, 'utf16le');
    return string;
  }
}
