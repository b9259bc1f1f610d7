// C syntax for one type at a time: declarations, and the bodies of structs, unions and enums.
import {
  KIND_ARRAY,
  KIND_CONST,
  KIND_ENUM,
  KIND_FLOAT,
  KIND_FUNC_PROTO,
  KIND_FWD,
  KIND_INT,
  KIND_PTR,
  KIND_STRUCT,
  KIND_TYPE_TAG,
  KIND_TYPEDEF,
  KIND_UNION,
  KIND_VOLATILE,
  malformedBtf,
} from '../format.js';
import { WalkLimit } from '../limits.js';
import { COMPOSITES, ENUMS, isIn, kindSet, MODIFIERS, QUALIFIERS, type Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { BTF_KINDS } from '../types.js';
import { cStringLiteral, NameSpace, writeName } from './names.js';
import { type Gap, padGap } from './padding.js';

/** The name being declared: a string offset, of which 0 is none, or text that is fit for C. */
export type Declared = number | string;

/** Kinds that wrap another type within one declaration. */
const DERIVED = MODIFIERS | kindSet(KIND_PTR, KIND_ARRAY, KIND_FUNC_PROTO);
/** libbpf indents no deeper. */
const LINE_STARTS = Array.from({ length: 14 }, (_, level) => `\n${'\t'.repeat(level)}`);

const qualifierOf = (kind: number): string =>
  kind === KIND_CONST ? 'const' : kind === KIND_VOLATILE ? 'volatile' : 'restrict';

export class CWriter {
  /** The ids of the declarations under way, each from its outermost type to its base. */
  private readonly chain: number[] = [];
  private readonly tags: NameSpace;
  private readonly identifiers: NameSpace;
  /** For each type that has been named, which use of its name it is. */
  private readonly ordinals: Uint32Array;
  private readonly limit: WalkLimit;

  /** `bare` writes types as a cast does: with no qualifiers and no bodies. */
  constructor(
    private readonly records: Records,
    private readonly out: TextBuffer,
    private readonly bare = false,
  ) {
    this.tags = new NameSpace(records);
    this.identifiers = new NameSpace(records);
    this.ordinals = new Uint32Array(records.typeCount);
    this.limit = new WalkLimit(records.words.byteLength);
  }

  declare(id: number, name: Declared, level: number): void {
    const { records, chain } = this;
    const first = chain.length;
    let base = id;
    for (let kind = records.kind(base), depth = first; ; kind = records.kind(base)) {
      this.limit.step(base, depth++);
      if (!this.bare || !isIn(MODIFIERS, kind)) chain.push(base);
      if (!isIn(DERIVED, kind)) break;
      base = records.target(base);
    }
    const last = chain.length - 1;
    const named = typeof name === 'number' ? records.strings[name] !== 0 : name !== '';
    const next = this.leadingQualifiers(first, last - 1);
    this.base(base, level);
    this.prefixes(first, next, named);
    if (typeof name === 'number') writeName(this.out, records, name);
    else this.out.text(name);
    this.suffixes(first, last, level);
    while (chain.length > first) chain.pop();
  }

  /** `struct name`, `union name` or `enum name`. */
  tag(id: number): void {
    const { records, out } = this;
    const kind = records.kind(id);
    const isUnion = kind === KIND_UNION || (kind === KIND_FWD && records.flag(id));
    out.ascii(isIn(ENUMS, kind) ? 'enum' : isUnion ? 'union' : 'struct');
    // libbpf's cast to an anonymous enum is `(enum )`.
    if (records.nameOffset(id) !== 0 || (this.bare && isIn(ENUMS, kind))) out.ascii(' ');
    writeName(out, records, records.nameOffset(id));
    // A declaration without a body names whichever type is defined under that name.
    if (kind !== KIND_FWD && (kind !== KIND_ENUM || records.count(id) > 0)) this.suffix(this.ordinal(id));
  }

  /** Takes the type's place among those of its name, if it has none yet. */
  ordinal(id: number): number {
    const { records, ordinals } = this;
    if (ordinals[id] === 0 && records.nameOffset(id) !== 0) {
      ordinals[id] = (records.kind(id) === KIND_TYPEDEF ? this.identifiers : this.tags).claim(records.nameOffset(id));
    }
    return ordinals[id];
  }

  composite(id: number, level: number): void {
    const { records, out } = this;
    const isStruct = records.kind(id) === KIND_STRUCT;
    const packed = isStruct && records.naturalAlignment(id) === undefined;
    const count = records.count(id);
    this.tag(id);
    out.ascii(' {');
    let end = 0;
    let afterBitField = false;
    for (let index = 0; index < count; index++) {
      const type = records.itemType(id, index);
      const offset = records.memberBitOffset(id, index);
      const bitSize = records.memberBitSize(id, index);
      if (offset > end) {
        const alignment = packed ? 1 : records.alignmentOf(type);
        this.pad(id, { from: end, to: offset, alignment, betweenBitFields: afterBitField && bitSize > 0 }, level + 1);
      }
      this.newLine(level + 1);
      this.declare(type, records.words[records.item(id, index)], level + 1);
      afterBitField = bitSize > 0;
      if (afterBitField) {
        out.ascii(': ');
        out.integer(bitSize);
      }
      out.ascii(';');
      end = offset + (bitSize || 8 * (records.sizeOf(type) ?? 0));
    }
    const to = 8 * records.storedSize(id);
    if (isStruct && to > end)
      this.pad(id, { from: end, to, alignment: records.alignmentOf(id), betweenBitFields: false }, level + 1);
    if (count > 0 || to > 0) this.newLine(level);
    out.ascii(packed ? '} __attribute__((packed))' : '}');
  }

  enumeration(id: number, level: number): void {
    const { records, out } = this;
    const { words } = records;
    const count = records.count(id);
    this.tag(id);
    if (count === 0) return;
    const signed = records.flag(id);
    const wide = records.kind(id) !== KIND_ENUM;
    let needsAllBits = false;
    out.ascii(' {');
    for (let index = 0; index < count; index++) {
      const at = records.item(id, index);
      this.limit.step(id, 0);
      this.newLine(level + 1);
      writeName(out, records, words[at]);
      this.suffix(this.identifiers.claim(words[at]));
      out.ascii(' = ');
      if (wide) {
        out.ascii(`${records.wide(at + 1, signed)}${signed ? 'LL' : 'ULL'}`);
        needsAllBits ||= words[at + 2] !== 0;
      } else out.integer(signed ? words[at + 1] | 0 : words[at + 1]);
      out.ascii(',');
    }
    this.newLine(level);
    out.ascii('}');
    const size = records.storedSize(id);
    if (size === 1) out.ascii(' __attribute__((mode(byte)))');
    else if (size === 8 && records.pointerSize === 8 && !needsAllBits) out.ascii(' __attribute__((mode(word)))');
  }

  private base(id: number, level: number): void {
    const { records, out } = this;
    const kind = records.kind(id);
    const name = records.nameOffset(id);
    if (id === 0) out.ascii('void');
    else if (kind === KIND_INT || kind === KIND_FLOAT) writeName(out, records, name);
    else if (kind === KIND_TYPEDEF) {
      writeName(out, records, name);
      this.suffix(this.ordinal(id));
    } else if (kind !== KIND_FWD && !isIn(COMPOSITES | ENUMS, kind)) {
      throw malformedBtf(`${BTF_KINDS[kind]} [${id}] stands where C needs a type`);
    } else if (name !== 0 || this.bare || kind === KIND_FWD) this.tag(id);
    else if (isIn(ENUMS, kind)) this.enumeration(id, level);
    else this.composite(id, level);
  }

  /** Writes the qualifiers from `at` outwards, as in `const int`, and gives the place after them. */
  private leadingQualifiers(first: number, at: number): number {
    for (; at >= first && isIn(QUALIFIERS, this.kindAt(at)); at--) {
      this.out.ascii(qualifierOf(this.kindAt(at)));
      this.out.ascii(' ');
    }
    return at;
  }

  /** What stands between the base type and the name, from the inside out. */
  private prefixes(first: number, from: number, named: boolean): void {
    const { out, records } = this;
    let tight = false;
    for (let at = from; at >= first;) {
      const id = this.chain[at--];
      const kind = records.kind(id);
      if (kind === KIND_ARRAY || kind === KIND_FUNC_PROTO) {
        // C cannot qualify an array or a function.
        while (at >= first && isIn(MODIFIERS, this.kindAt(at))) at--;
        if (at < first) break;
        if (kind === KIND_FUNC_PROTO || (named && !tight)) out.ascii(' ');
        if (kind === KIND_FUNC_PROTO || this.kindAt(at) !== KIND_ARRAY) out.ascii('(');
      } else if (kind === KIND_PTR) out.ascii(tight ? '*' : ' *');
      else if (kind === KIND_TYPE_TAG) {
        at = this.leadingQualifiers(first, at);
        out.text(` __attribute__((btf_type_tag(${cStringLiteral(records.string(records.nameOffset(id)))})))`);
      } else out.ascii(` ${qualifierOf(kind)}`);
      tight = !isIn(MODIFIERS, kind);
    }
    if (named && !tight) out.ascii(' ');
  }

  /** What follows the name, from the outside in. */
  private suffixes(first: number, last: number, level: number): void {
    const { out } = this;
    let outer = 0;
    for (let at = first; at < last; at++) {
      const kind = this.kindAt(at);
      if (kind === KIND_ARRAY) {
        out.ascii(outer === 0 || outer === KIND_ARRAY ? '[' : ')[');
        out.integer(this.records.arrayLength(this.chain[at]));
        out.ascii(']');
      } else if (kind === KIND_FUNC_PROTO) {
        out.ascii(outer === 0 ? '(' : ')(');
        this.parameters(this.chain[at], level);
        out.ascii(')');
      }
      if (!isIn(MODIFIERS, kind)) outer = kind;
    }
  }

  private parameters(id: number, level: number): void {
    const { records, out } = this;
    const count = records.count(id);
    if (count === 0) out.ascii('void');
    for (let index = 0; index < count; index++) {
      const type = records.itemType(id, index);
      if (index > 0) out.ascii(', ');
      if (type === 0 && index === count - 1) out.ascii(index === 0 ? 'void' : '...');
      else this.declare(type, records.words[records.item(id, index)], level);
    }
  }

  private pad(id: number, gap: Gap, level: number): void {
    padGap(gap, this.records.pointerSize, (type, bits) => {
      this.limit.step(id, 0);
      this.newLine(level);
      this.out.ascii(`${type}: ${bits};`);
    });
  }

  private suffix(ordinal: number): void {
    if (ordinal > 1) this.out.ascii(`___${ordinal}`);
  }

  private newLine(level: number): void {
    this.out.ascii(LINE_STARTS[Math.min(level, LINE_STARTS.length - 1)]);
  }

  private kindAt(at: number): number {
    return this.records.kind(this.chain[at]);
  }
}
