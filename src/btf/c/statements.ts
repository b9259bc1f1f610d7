// The top-level statements of a header.
import { KIND_INT, KIND_TYPEDEF } from '../format.js';
import { ENUMS, isIn, type Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { checkedName } from './names.js';
import { BEFORE_C23, isKeywordInC23 } from './portable.js';
import type { CWriter } from './writer.js';

/** Integers that only GCC on Arm knows by these names. */
const ARM_INTEGERS = Object.entries({
  __Poly8_t: 'unsigned char',
  __Poly16_t: 'unsigned short',
  __Poly64_t: 'unsigned long long',
  __Poly128_t: 'unsigned __int128',
});

export class Statements {
  constructor(
    private readonly records: Records,
    private readonly writer: CWriter,
    private readonly out: TextBuffer,
    private readonly portable: boolean,
  ) {}

  /** A named struct or union, with its members. */
  define(id: number): void {
    this.writer.composite(id, 0);
    this.out.ascii(';\n\n');
  }

  /** Whatever lets later text use the type's name. */
  introduce(id: number): void {
    const { records, writer, out } = this;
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

  private definesKeyword(id: number): boolean {
    const { records } = this;
    const kind = records.kind(id);
    if (kind === KIND_TYPEDEF) return this.writer.ordinal(id) === 1 && isKeywordInC23(records, records.nameOffset(id));
    return isIn(ENUMS, kind) && records.count(id) > 0 && isKeywordInC23(records, records.itemName(id, 0));
  }

  private integer(id: number): void {
    const name = this.records.nameOffset(id);
    const alias = this.writer.ordinal(id) === 1 && ARM_INTEGERS.find(([arm]) => this.records.stringIs(name, arm));
    if (alias) this.out.ascii(`typedef ${alias[1]} ${alias[0]};\n\n`);
  }

  private typedef(id: number): void {
    const { records, out, writer } = this;
    const name = records.nameOffset(id);
    const target = records.target(id);
    const ordinal = writer.ordinal(id);
    out.ascii('typedef ');
    if (ordinal > 1) writer.declare(target, `${checkedName(records.string(name))}___${ordinal}`, 0);
    else if (target !== 0 || !records.stringIs(name, '__gnuc_va_list')) writer.declare(target, name, 0);
    // The BTF of some compilers has this one as void.
    else out.ascii('__builtin_va_list __gnuc_va_list');
  }
}
