// The top-level statements of a header.
import type { int } from '../../base/int.js';
import { ENUMS, isIn, KIND_INT, KIND_TYPEDEF } from '../kinds.js';
import type { Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { checkedName } from './literals.js';
import { BEFORE_C23, isKeywordInC23 } from './portable.js';
import type { CWriter } from './writer.js';

/** Integers that only GCC on Arm knows by these names. */
const ARM_INTEGERS: string[][] = [
  ['__Poly8_t', 'unsigned char'],
  ['__Poly16_t', 'unsigned short'],
  ['__Poly64_t', 'unsigned long long'],
  ['__Poly128_t', 'unsigned __int128'],
];

export class Statements {
  constructor(
    private readonly records: Records,
    private readonly writer: CWriter,
    private readonly out: TextBuffer,
    private readonly portable: boolean,
  ) {}

  /** A named struct or union, with its members. */
  define(id: int): void {
    this.writer.composite(id, 0);
    this.out.ascii(';\n\n');
  }

  /** Whatever lets later text use the type's name. */
  introduce(id: int): void {
    const records = this.records;
    const writer = this.writer;
    const out = this.out;
    const kind = records.kind(id);
    const name = records.nameOffset(id);
    if (kind === KIND_INT) return this.integer(id);
    // No compiler lets a header define this.
    if (kind === KIND_TYPEDEF && records.stringIs(name, '__builtin_va_list')) return;
    const guarded = this.portable && this.definesKeyword(id);
    if (guarded) out.ascii(BEFORE_C23);
    if (kind === KIND_TYPEDEF) this.typedef(id);
    else if (isIn(ENUMS, kind)) writer.enumeration(id, 0);
    else writer.tag(id);
    out.ascii(guarded ? ';\n#endif\n\n' : ';\n\n');
  }

  private definesKeyword(id: int): boolean {
    const records = this.records;
    const kind = records.kind(id);
    if (kind === KIND_TYPEDEF) return this.writer.ordinal(id) === 1 && isKeywordInC23(records, records.nameOffset(id));
    return isIn(ENUMS, kind) && records.count(id) > 0 && isKeywordInC23(records, records.itemName(id, 0));
  }

  private integer(id: int): void {
    const name = this.records.nameOffset(id);
    if (this.writer.ordinal(id) !== 1) return;
    for (let index = 0; index < ARM_INTEGERS.length; index++) {
      const alias = ARM_INTEGERS[index];
      if (this.records.stringIs(name, alias[0])) this.out.ascii(`typedef ${alias[1]} ${alias[0]};\n\n`);
    }
  }

  private typedef(id: int): void {
    const records = this.records;
    const out = this.out;
    const writer = this.writer;
    const name = records.nameOffset(id);
    const target = records.target(id);
    const ordinal = writer.ordinal(id);
    out.ascii('typedef ');
    if (ordinal > 1) writer.declarationAs(target, `${checkedName(records.string(name))}___${ordinal}`, 0);
    else if (target !== 0 || !records.stringIs(name, '__gnuc_va_list')) writer.declaration(target, name, 0);
    // The BTF of some compilers has this one as void.
    else out.ascii('__builtin_va_list __gnuc_va_list');
  }
}
