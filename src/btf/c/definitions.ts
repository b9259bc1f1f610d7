// Writes definitions in an order that C accepts: what a type embeds comes first, and what it points to is declared.
import { KIND_ARRAY, KIND_FUNC_PROTO, KIND_FWD, KIND_INT, KIND_PTR, KIND_TYPEDEF, malformedBtf } from '../format.js';
import { WalkLimit } from '../limits.js';
import { COMPOSITES, ENUMS, isIn, kindSet, MODIFIERS, type Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { checkedName } from './names.js';
import { BEFORE_C23, isKeywordInC23 } from './portable.js';
import type { CWriter } from './writer.js';

// What has happened to a type, a bit each
const REQUIRING = 1;
const REQUIRED = 2;
const WRITING = 4;
const WRITTEN = 8;
const DECLARED = 16;

const WRAPPERS = MODIFIERS | kindSet(KIND_PTR, KIND_ARRAY);

/** GCC has these built in on Arm; clang needs them spelled out. */
const ARM_TYPES = Object.entries({
  __Poly8_t: 'unsigned char',
  __Poly16_t: 'unsigned short',
  __Poly64_t: 'unsigned long long',
  __Poly128_t: 'unsigned __int128',
});

export class Definitions {
  private readonly states: Uint8Array;
  private readonly referenced: Uint8Array;
  private readonly limit: WalkLimit;

  constructor(
    private readonly records: Records,
    private readonly writer: CWriter,
    private readonly out: TextBuffer,
    private readonly portable: boolean,
  ) {
    this.referenced = records.checkReferences();
    this.states = new Uint8Array(records.typeCount);
    this.states[0] = REQUIRED | WRITTEN;
    this.limit = new WalkLimit(records.words.byteLength);
  }

  /** Writes the type's definition, if it has one, after those that it needs. None is written twice. */
  define(id: number): void {
    this.require(id, false, 0);
  }

  /** Whether `define` has nothing left to do for this type. */
  isSettled(id: number): boolean {
    return (this.states[id] & REQUIRED) !== 0;
  }

  /** False when the type is only pointed to, so that a forward declaration will do for now. */
  private require(id: number, behindPointer: boolean, depth: number): boolean {
    const { records, states } = this;
    if (states[id] & REQUIRED) return true;
    this.limit.step(id, depth);
    const kind = records.kind(id);
    const named = records.nameOffset(id) !== 0;
    let needed = true;
    if (isIn(COMPOSITES, kind)) {
      if (behindPointer && named) return false;
      if (states[id] & REQUIRING) throw malformedBtf(`type [${id}] contains itself`);
      states[id] |= REQUIRING;
      for (let index = 0; index < records.count(id); index++)
        this.require(records.itemType(id, index), false, depth + 1);
      if (named) this.write(id, 0, depth);
    } else if (isIn(ENUMS, kind) || kind === KIND_FWD) {
      // An anonymous enum is written where it is used, if anywhere.
      if (named || this.referenced[id] === 0) this.write(id, 0, depth);
    } else if (kind === KIND_TYPEDEF) {
      if (!this.require(records.target(id), behindPointer, depth + 1) && behindPointer) return false;
      this.write(id, 0, depth);
    } else if (kind === KIND_PTR) {
      needed = this.require(records.target(id), true, depth + 1);
    } else if (isIn(WRAPPERS, kind)) {
      return this.require(records.target(id), behindPointer && kind !== KIND_ARRAY, depth + 1);
    } else if (kind === KIND_FUNC_PROTO) {
      needed = this.require(records.target(id), behindPointer, depth + 1);
      for (let index = 0; index < records.count(id); index++) {
        if (this.require(records.itemType(id, index), behindPointer, depth + 1)) needed = true;
      }
      return needed;
    } else needed = false;
    states[id] |= REQUIRED;
    return needed;
  }

  /** With a `user` of 0, writes the definition. Else writes what the struct or typedef `user` needs to mention the type. */
  private write(id: number, user: number, depth: number): void {
    const { records, states } = this;
    if (states[id] & WRITTEN) return;
    this.limit.step(id, depth);
    const kind = records.kind(id);
    if (isIn(WRAPPERS, kind)) return this.write(records.target(id), user, depth + 1);
    if (kind === KIND_FUNC_PROTO) {
      this.write(records.target(id), user, depth + 1);
      return this.writeItemTypes(id, user, depth);
    }
    if (isIn(COMPOSITES, kind)) return this.writeComposite(id, user, depth);
    if (kind === KIND_TYPEDEF) {
      // Met again on the way, a typedef is written at once: it can only have been reached through a pointer.
      const outermost = (states[id] & WRITING) === 0;
      states[id] |= WRITING;
      if (outermost) this.write(records.target(id), id, depth + 1);
      if ((states[id] & WRITTEN) === 0) this.writeTypedef(id);
    } else if (kind === KIND_FWD) this.writeTag(id);
    else if (kind === KIND_INT) this.writeInteger(id);
    else if (isIn(ENUMS, kind) && user === 0) this.writeEnum(id);
    states[id] |= WRITTEN;
  }

  private writeItemTypes(id: number, user: number, depth: number): void {
    for (let index = 0; index < this.records.count(id); index++)
      this.write(this.records.itemType(id, index), user, depth + 1);
  }

  private writeComposite(id: number, user: number, depth: number): void {
    const { states } = this;
    if (this.records.nameOffset(id) === 0) {
      if (states[id] & WRITING) return;
      states[id] |= WRITING;
      this.writeItemTypes(id, user, depth);
      states[id] &= ~WRITING;
    } else if (user === 0) {
      this.writeItemTypes(id, id, depth);
      this.writer.composite(id, 0);
      this.out.ascii(';\n\n');
      states[id] |= WRITTEN;
    } else if (id !== user && (states[id] & DECLARED) === 0) {
      this.writeTag(id);
      states[id] |= DECLARED;
    }
  }

  private writeTag(id: number): void {
    this.writer.tag(id);
    this.out.ascii(';\n\n');
  }

  private writeInteger(id: number): void {
    const name = this.records.nameOffset(id);
    const first = this.writer.ordinal(id) === 1;
    const alias = first && ARM_TYPES.find(([builtin]) => this.records.stringIs(name, builtin));
    if (alias) this.out.ascii(`typedef ${alias[1]} ${alias[0]};\n\n`);
  }

  private writeEnum(id: number): void {
    const { records } = this;
    const guarded =
      this.portable && records.count(id) > 0 && isKeywordInC23(records, records.words[records.item(id, 0)]);
    if (guarded) this.out.ascii(BEFORE_C23);
    this.writer.enumeration(id, 0);
    this.out.ascii(guarded ? ';\n#endif\n\n' : ';\n\n');
  }

  private writeTypedef(id: number): void {
    const { records, out, writer } = this;
    const name = records.nameOffset(id);
    if (records.stringIs(name, '__builtin_va_list')) return;
    const ordinal = writer.ordinal(id);
    const guarded = this.portable && ordinal === 1 && isKeywordInC23(records, name);
    out.ascii(guarded ? `${BEFORE_C23}typedef ` : 'typedef ');
    // Old versions of GCC describe this one as void.
    if (records.target(id) === 0 && ordinal === 1 && records.stringIs(name, '__gnuc_va_list'))
      out.ascii('__builtin_va_list __gnuc_va_list');
    else
      writer.declare(records.target(id), ordinal > 1 ? `${checkedName(records.string(name))}___${ordinal}` : name, 0);
    out.ascii(guarded ? ';\n#endif\n\n' : ';\n\n');
  }
}
