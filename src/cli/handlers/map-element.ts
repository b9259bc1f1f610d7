// Reads `key DATA`, `value VALUE` and an update's flag. How many words each takes depends on the map.
import { parseInteger } from '../../base/text.js';
import { parseExactJson } from '../../btf/values/json.js';
import { findMap, findProgram, type Handle } from '../../commands/handles.js';
import { encodePart, forAllCpus } from '../../commands/map-encode.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type LiveMap, u32Bytes } from '../../maps/live-map.js';
import { mapTypeFacts } from '../../spec/map-types.js';
import { BPF_ANY, BPF_EXIST, BPF_NOEXIST } from '../../uapi/flags.js';
import type { Call } from '../call.js';
import { note } from '../../output/output.js';
import { wrongCall } from '../failure.js';
import { SHARED_TERMS } from '../grammar/terms.js';
import { isPrefix, Matcher } from '../syntax/matcher.js';
import { handleOf } from './handle.js';

type Part = 'key' | 'value';

const FLAGS = Object.entries({ any: BPF_ANY, noexist: BPF_NOEXIST, exist: BPF_EXIST });

export interface ElementWords {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
  readonly flags: number;
}

/** Takes the words of a command that names a map and then an element of it, from left to right. */
export class ElementReader {
  private readonly words: string[];
  readonly handle: Handle;

  constructor(private readonly call: Call) {
    this.words = [...call.args.words];
    this.handle = this.takeHandle('MAP', call.args.name);
  }

  get isAtEnd(): boolean {
    return this.words.length === 0;
  }

  /** All the remaining words. A part that is not wanted, or that the map does not have, is empty. */
  read(kernel: Kernel, map: LiveMap, wanted: readonly Part[]): ElementWords {
    const { type, keySize, valueSize } = map.descriptor;
    const exists = { key: keySize > 0, value: valueSize > 0 || type === 'user_ringbuf' };
    const parts = wanted.filter((part) => exists[part]);
    const found: Partial<Record<Part, Uint8Array>> = {};
    let flags: number | undefined;
    for (let word; (word = this.words.shift()) !== undefined;) {
      const part = isPrefix(word, 'key') ? 'key' : isPrefix(word, 'value') ? 'value' : undefined;
      if (part) {
        if (found[part]) throw wrongCall(`duplicate ${part}`);
        if (!parts.includes(part)) throw wrongCall(`unnecessary ${part}`);
        found[part] = part === 'key' ? this.takeData(map, part, keySize) : this.takeValue(kernel, map);
        continue;
      }
      const flag = FLAGS.find(([name]) => isPrefix(word, name));
      if (!flag) throw wrongCall(`expected key or value, got: ${word}`);
      if (flags !== undefined || !wanted.includes('value')) throw wrongCall(`flags specified multiple times: ${word}`);
      flags = flag[1];
    }
    const missing = parts.find((part) => !found[part]);
    if (missing) throw wrongCall(`did not find ${missing}`);
    return { key: found.key ?? new Uint8Array(), value: found.value ?? new Uint8Array(), flags: flags ?? BPF_ANY };
  }

  private takeHandle(term: 'MAP' | 'PROG', name: string): Handle {
    return handleOf(new Matcher({ name, syntax: term }, SHARED_TERMS, this.words.splice(0, 2)).match().need(term));
  }

  private takeValue(kernel: Kernel, map: LiveMap): Uint8Array {
    const { type, valueSize } = map.descriptor;
    const { holds } = mapTypeFacts(type);
    if (holds?.offset === 0) {
      const isMap = holds.kind === 'map';
      if (this.words.length < 2)
        throw wrongCall(`not enough value arguments for ${isMap ? 'map in map' : 'map of progs'}`);
      const handle = this.takeHandle(isMap ? 'MAP' : 'PROG', 'value');
      return u32Bytes((isMap ? findMap(kernel, handle) : findProgram(kernel, handle)).id);
    }
    if (type === 'user_ringbuf') return this.takeBytes('value', undefined);
    return forAllCpus(map, this.takeData(map, 'value', valueSize));
  }

  private takeData(map: LiveMap, part: Part, size: number): Uint8Array {
    if (!isPrefix(this.words[0] ?? '', 'json')) return this.takeBytes(part, size);
    const [, text] = this.words.splice(0, 2);
    if (text === undefined) throw wrongCall(`'${part} json' needs the JSON text`);
    return encodePart(map, part, parseExactJson(text, part));
  }

  /** With no size, all the remaining words. */
  private takeBytes(part: Part, size: number | undefined): Uint8Array {
    const isHex = isPrefix(this.words[0] ?? '', 'hex');
    if (isHex) this.words.shift();
    const bytes = Uint8Array.from(this.words.splice(0, size ?? Infinity), (word) => {
      const byte = parseInteger(isHex ? word.replace(/^([+-]?)(0x)?/i, '$10x') : word);
      if (byte === undefined) throw wrongCall(`error parsing byte: ${word}`);
      const low = Number(BigInt.asUintN(8, byte));
      if (byte > 255n || byte < -128n) note(this.call, `Warning: ${word} does not fit in a byte, and counts as ${low}`);
      return low;
    });
    if (bytes.length < (size ?? 0)) throw wrongCall(`${part} expected ${size} bytes got ${bytes.length}`);
    return bytes;
  }
}
