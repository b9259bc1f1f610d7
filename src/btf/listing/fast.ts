// Lists ordinary types straight into bytes. A kernel's listing is over before V8 would have optimised many functions,
// so templates are compiled to a table that one small loop follows, and whatever is rare is left to `PlainLister`.
import { COMMON_WORDS, ITEM_WORDS, KIND_DATASEC, KIND_ENUM64 } from '../format.js';
import type { Records } from '../records.js';
import { byteSet } from '../text-buffer.js';
import { BTF_KINDS } from '../types.js';
import { ANONYMOUS, type Step, type Syntax } from './syntax.js';

const CAPACITY = 1 << 18;
const MAX_NAME = 255;
const NEEDS_NO_ESCAPE = byteSet(/[ !#-[\]-~]/);

// An instruction writes its fixed text and then does one of these.
const NUMBER = 0;
const ID = 1;
const NAME = 2;
/** Is passed over, text and all, when its number is 0. */
const NONZERO = 3;
/** The following instructions are the alternatives, which `OPERAND` counts; it goes to one of them. */
const CHOICE = 4;
const JUMP = 5;
/** Goes on to the next item, which is `OPERAND` words long, or else to `TARGET`. */
const ITEM = 6;
const END = 7;
const GIVE_UP = 8;

// The words of an instruction
const TEXT = 0;
const TEXT_LENGTH = 1;
const ACTION = 2;
const WORD = 3;
const SHIFT = 4;
const MASK = 5;
const OPERAND = 6;
const TARGET = 7;
const INSTRUCTION_WORDS = 8;

class Compiler {
  readonly code: number[] = [];
  /** Each text starts at a multiple of 8, and is copied 8 bytes at a time. */
  texts = '';
  longestText = 0;
  private pending = '';

  constructor(private readonly syntax: Syntax) {}

  /** Gives the place of its first instruction. */
  kind(kind: number, flag: boolean): number {
    const { code, syntax } = this;
    if (kind === 0 || kind === KIND_ENUM64 || kind === KIND_DATASEC) return this.add('', GIVE_UP);
    const { steps, itemSteps, beforeItems, betweenItems, afterItems, noItems } = syntax.template(BTF_KINDS[kind], flag);
    const entry = this.add(syntax.between + syntax.open, ID);
    for (const step of steps) this.step(step);
    if (itemSteps.length > 0) {
      const first = this.add('', ITEM, ITEM_WORDS[kind]);
      this.pending = beforeItems;
      const firstBody = code.length;
      for (const step of itemSteps) this.step(step);
      const next = this.add('', ITEM, ITEM_WORDS[kind]);
      const again = this.add(betweenItems + itemSteps[0].before + syntax.quoteMark, NAME, 0, itemSteps[0]);
      code[again + TARGET] = firstBody + INSTRUCTION_WORDS;
      code[next + TARGET] = this.add(afterItems, END);
      code[first + TARGET] = code.length;
    }
    this.add(noItems, END);
    return entry;
  }

  private step(step: Step): void {
    const { before, form, choices } = step;
    if (form === 'name') {
      this.add(before + this.syntax.quoteMark, NAME, 0, step);
      this.pending = this.syntax.quoteMark;
    } else if (choices) {
      const after = this.add(before, CHOICE, choices.length, step) + (choices.length + 1) * INSTRUCTION_WORDS;
      for (const choice of choices) this.code[this.add(choice, JUMP) + TARGET] = after;
    } else this.add(before, form === 'nonzero' ? NONZERO : NUMBER, 0, step);
  }

  /** `TARGET` is where to go afterwards: by default the following instruction. */
  private add(text: string, action: number, operand = 0, field?: Step): number {
    const at = this.code.length;
    const whole = this.pending + text;
    const { word = 0, shift = 0, mask = -1 } = field ?? {};
    this.code.push(this.texts.length / 8, whole.length, action, word, shift, mask, operand, at + INSTRUCTION_WORDS);
    this.texts += whole.padEnd(8 * Math.ceil(whole.length / 8));
    this.longestText = Math.max(this.longestText, whole.length);
    this.pending = '';
    return at;
  }
}

export class FastLister {
  readonly bytes = new Uint8Array(CAPACITY);
  private readonly view = new DataView(this.bytes.buffer);
  private readonly code: Int32Array;
  private readonly texts: DataView;
  /** By the top byte of a record's info word, which holds its kind and its flag. */
  private readonly entries = new Int32Array(256);
  private readonly words: Int32Array;
  /** The last position at which any instruction's output still fits. */
  private readonly limit: number;

  constructor(
    private readonly records: Records,
    syntax: Syntax,
  ) {
    const compiler = new Compiler(syntax);
    for (let kind = 0; kind < BTF_KINDS.length; kind++) {
      this.entries[kind] = compiler.kind(kind, false);
      this.entries[kind | 0x80] = compiler.kind(kind, true);
    }
    this.code = Int32Array.from(compiler.code);
    this.texts = new DataView(new TextEncoder().encode(compiler.texts).buffer);
    this.words = new Int32Array(records.words.buffer, records.words.byteOffset, records.words.length);
    this.limit = CAPACITY - compiler.longestText - MAX_NAME - 16;
  }

  /**
   * Writes a type that follows another into `bytes` from `at`, and gives the new end. It gives -1 when there is
   * no room, or the type has a negative or 64-bit number, or a name that is long or needs escaping.
   */
  write(id: number, at: number): number {
    const { code, texts, words, bytes, view, limit } = this;
    const { strings, starts } = this.records;
    let start = starts[id - 1];
    let nextItem = start + COMMON_WORDS;
    let itemsLeft = words[start + 1] & 0xffff;
    for (let next = this.entries[words[start + 1] >>> 24]; at < limit;) {
      const now = next;
      const action = code[now + ACTION];
      const operand = code[now + OPERAND];
      let value = action === ID ? id : (words[start + code[now + WORD]] >>> code[now + SHIFT]) & code[now + MASK];
      next = code[now + TARGET];
      if (action === NONZERO && value === 0) continue;

      const length = code[now + TEXT_LENGTH];
      for (let done = 0, from = 8 * code[now + TEXT]; done < length; done += 8) {
        view.setFloat64(at + done, texts.getFloat64(from + done, true), true);
      }
      at += length;

      if (action === END) return at;
      if (action === ITEM) {
        if (itemsLeft-- === 0) continue;
        start = nextItem;
        nextItem += operand;
        next = now + INSTRUCTION_WORDS;
      } else if (action === JUMP) continue;
      else if (value < 0 || action === GIVE_UP) break;
      else if (action === CHOICE) next += Math.min(value, operand - 1) * INSTRUCTION_WORDS;
      else if (action !== NAME) {
        at++;
        for (let rest = value; rest > 9; rest = (rest / 10) | 0) at++;
        let digit = at;
        do bytes[--digit] = 0x30 + (value % 10);
        while ((value = (value / 10) | 0) > 0);
      } else if (value === 0) {
        for (let index = 0; index < ANONYMOUS.length; index++) bytes[at++] = ANONYMOUS.charCodeAt(index);
      } else {
        const end = at + MAX_NAME;
        let byte = strings[value];
        for (; NEEDS_NO_ESCAPE[byte] === 1 && at < end; byte = strings[++value]) bytes[at++] = byte;
        if (byte !== 0) break;
      }
    }
    return -1;
  }
}
