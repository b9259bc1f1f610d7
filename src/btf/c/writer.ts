// C syntax for one type at a time: its name, and the bodies of structs, unions and enums.
import {
  KIND_ENUM,
  KIND_FLOAT,
  KIND_FWD,
  KIND_INT,
  KIND_STRUCT,
  KIND_TYPEDEF,
  KIND_UNION,
  malformedBtf,
} from '../format.js';
import { WalkLimit } from '../limits.js';
import { COMPOSITES, ENUMS, isIn, type Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { BTF_KINDS } from '../types.js';
import { Declarator, type Declared } from './declarator.js';
import { NameSpace, writeName } from './names.js';
import { type Padding, paddingBefore } from './padding.js';

/** libbpf indents no deeper. */
const LINE_STARTS = Array.from({ length: 14 }, (_, level) => `\n${'\t'.repeat(level)}`);

export class CWriter {
  private readonly tags: NameSpace;
  private readonly identifiers: NameSpace;
  /** For each type that has been named, which use of its name it is. */
  private readonly ordinals: Uint32Array;
  private readonly limit: WalkLimit;
  private readonly declarator: Declarator;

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
    this.declarator = new Declarator(records, out, this.limit, bare, (id, level) => this.base(id, level));
  }

  declare(id: number, name: Declared, level: number): void {
    this.declarator.declare(id, name, level);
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
    for (let index = 0; index < count; index++) {
      this.pad(id, paddingBefore(records, id, index, packed), level + 1);
      this.member(id, index, level + 1);
    }
    if (isStruct) this.pad(id, paddingBefore(records, id, count, packed), level + 1);
    if (count > 0 || records.storedSize(id) > 0) this.newLine(level);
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

  private member(id: number, index: number, level: number): void {
    const { records, out } = this;
    const bits = records.memberBitSize(id, index);
    this.newLine(level);
    this.declarator.declare(records.itemType(id, index), records.itemName(id, index), level);
    if (bits > 0) {
      out.ascii(': ');
      out.integer(bits);
    }
    out.ascii(';');
  }

  private pad(id: number, padding: readonly Padding[], level: number): void {
    for (let run = 0; run < padding.length; run++) {
      const { type, bits, count } = padding[run];
      for (let left = count; left > 0; left--) {
        this.limit.step(id, 0);
        this.newLine(level);
        this.out.ascii(`${type}: ${bits};`);
      }
    }
  }

  private suffix(ordinal: number): void {
    if (ordinal > 1) this.out.ascii(`___${ordinal}`);
  }

  private newLine(level: number): void {
    this.out.ascii(LINE_STARTS[Math.min(level, LINE_STARTS.length - 1)]);
  }
}
