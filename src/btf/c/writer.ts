// C syntax for one type at a time: its name, and the bodies of structs, unions and enums.
import type { int } from '../../base/int.js';
import { malformedBtf } from '../format.js';
import {
  COMPOSITES,
  ENUMS,
  isIn,
  KIND_ENUM,
  KIND_FLOAT,
  KIND_FWD,
  KIND_INT,
  KIND_STRUCT,
  KIND_TYPEDEF,
  KIND_UNION,
} from '../kinds.js';
import type { Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { BTF_KINDS } from '../types.js';
import { Declarator } from './declarator.js';
import { NameSpace, writeName } from './names.js';
import { type Padding, paddingBefore } from './padding.js';

/** libbpf indents no deeper. */
const MAX_LEVEL = 13;

export class CWriter extends Declarator {
  private readonly tags: NameSpace;
  private readonly identifiers: NameSpace;
  /** For each type that has been named, which use of its name it is. */
  private readonly ordinals: Int32Array;

  constructor(records: Records, out: TextBuffer, bare: boolean = false) {
    super(records, out, bare);
    this.tags = new NameSpace(records);
    this.identifiers = new NameSpace(records);
    this.ordinals = new Int32Array(records.typeCount);
  }

  /** `struct name`, `union name` or `enum name`. */
  tag(id: int): void {
    const records = this.records;
    const out = this.out;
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
  ordinal(id: int): int {
    const records = this.records;
    const ordinals = this.ordinals;
    if (ordinals[id] === 0 && records.nameOffset(id) !== 0) {
      ordinals[id] = (records.kind(id) === KIND_TYPEDEF ? this.identifiers : this.tags).claim(records.nameOffset(id));
    }
    return ordinals[id];
  }

  composite(id: int, level: int): void {
    const records = this.records;
    const out = this.out;
    const isStruct = records.kind(id) === KIND_STRUCT;
    const packed = isStruct && records.naturalAlignment(id) === 0;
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

  enumeration(id: int, level: int): void {
    const records = this.records;
    const out = this.out;
    const words = records.words;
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
        out.ascii(records.wide(at + 1, signed) + (signed ? 'LL' : 'ULL'));
        if (words[at + 2] !== 0) needsAllBits = true;
      } else if (signed) out.integer(records.signedWord(at + 1));
      else out.integer(words[at + 1]);
      out.ascii(',');
    }
    this.newLine(level);
    out.ascii('}');
    const size = records.storedSize(id);
    if (size === 1) out.ascii(' __attribute__((mode(byte)))');
    else if (size === 8 && records.pointerSize === 8 && !needsAllBits) out.ascii(' __attribute__((mode(word)))');
  }

  protected base(id: int, level: int): void {
    const records = this.records;
    const out = this.out;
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

  private member(id: int, index: int, level: int): void {
    const records = this.records;
    const out = this.out;
    const bits = records.memberBitSize(id, index);
    this.newLine(level);
    this.declaration(records.itemType(id, index), records.itemName(id, index), level);
    if (bits > 0) {
      out.ascii(': ');
      out.integer(bits);
    }
    out.ascii(';');
  }

  private pad(id: int, padding: Padding[], level: int): void {
    for (let run = 0; run < padding.length; run++) {
      const fields = padding[run];
      for (let left = fields.count; left > 0; left--) {
        this.limit.step(id, 0);
        this.newLine(level);
        this.out.ascii(`${fields.type}: `);
        this.out.integer(fields.bits);
        this.out.ascii(';');
      }
    }
  }

  private suffix(ordinal: int): void {
    if (ordinal > 1) this.out.ascii(`___${ordinal}`);
  }

  private newLine(level: int): void {
    this.out.ascii('\n');
    for (let tabs = 0; tabs < level && tabs < MAX_LEVEL; tabs++) this.out.ascii('\t');
  }
}
