// C's declarator syntax. A type is layers of pointers, arrays and functions around a base, and each layer has a part
// to the left of the declared name and a part to its right.
import { KIND_ARRAY, KIND_FUNC_PROTO, KIND_PTR, KIND_TYPE_TAG } from '../format.js';
import type { WalkLimit } from '../limits.js';
import { isIn, kindSet, MODIFIERS, type Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { BTF_KINDS } from '../types.js';
import { cStringLiteral, writeName } from './names.js';

/** The name being declared: a string offset, of which 0 is none, or text that is fit for C. */
export type Declared = number | string;

const LAYERS = kindSet(KIND_PTR, KIND_ARRAY, KIND_FUNC_PROTO);
/** In place of the kind of the layer around the outermost one. */
const NO_LAYER = 0;

interface Modifiers {
  /** Those that stand next to the type, with spaces between. */
  readonly qualifiers: string;
  /** Type tags, each after the qualifiers that apply to it. */
  readonly attributes: string;
}

const UNMODIFIED: Modifiers = { qualifiers: '', attributes: '' };

export class Declarator {
  /** How many types the one being written stands within. */
  private depth = 0;

  /** `bare` leaves out qualifiers and tags. `level` is the indent, which only `writeBase` needs. */
  constructor(
    private readonly records: Records,
    private readonly out: TextBuffer,
    private readonly limit: WalkLimit,
    private readonly bare: boolean,
    private readonly writeBase: (id: number, level: number) => void,
  ) {}

  declare(id: number, name: Declared, level: number): void {
    const { records, out } = this;
    const named = typeof name === 'number' ? records.strings[name] !== 0 : name !== '';
    if (this.left(id, NO_LAYER, named, level) && named) out.ascii(' ');
    if (typeof name === 'number') writeName(out, records, name);
    else out.text(name);
    this.right(id, NO_LAYER, level);
  }

  /** Gives whether it ended in a word, which a space must part from what follows. */
  private left(id: number, outer: number, named: boolean, level: number): boolean {
    const { records, out, depth } = this;
    const layer = this.behindModifiers(id);
    const kind = records.kind(layer);
    const { qualifiers, attributes } = layer === id || this.bare ? UNMODIFIED : this.modifiers(id, layer);
    let afterWord = true;
    this.limit.step(layer, this.depth++);
    if (!isIn(LAYERS, kind)) {
      if (qualifiers !== '') out.ascii(`${qualifiers} `);
      this.writeBase(layer, level);
    } else afterWord = this.left(records.target(layer), kind, named, level);
    this.depth = depth;

    // An array or a function has no place for modifiers.
    if (kind === KIND_ARRAY || kind === KIND_FUNC_PROTO) {
      if (outer === NO_LAYER) return afterWord;
      if (kind === KIND_FUNC_PROTO || (named && afterWord)) out.ascii(' ');
      if (isBracketed(kind, outer)) out.ascii('(');
      return false;
    }
    if (kind === KIND_PTR) {
      out.ascii(afterWord ? ' *' : '*');
      if (qualifiers !== '') out.ascii(` ${qualifiers}`);
    }
    if (attributes !== '') out.text(attributes);
    return kind !== KIND_PTR || qualifiers !== '' || attributes !== '';
  }

  private right(id: number, outer: number, level: number): void {
    const { records, out } = this;
    const layer = this.behindModifiers(id);
    const kind = records.kind(layer);
    if (!isIn(LAYERS, kind)) return;
    if (isBracketed(kind, outer)) out.ascii(')');
    if (kind === KIND_FUNC_PROTO) this.parameters(layer, level);
    else if (kind === KIND_ARRAY) {
      out.ascii('[');
      out.integer(records.arrayLength(layer));
      out.ascii(']');
    }
    this.right(records.target(layer), kind, level);
  }

  private parameters(id: number, level: number): void {
    const { records, out } = this;
    const count = records.count(id);
    const listed = count > 0 && records.itemType(id, count - 1) === 0 ? count - 1 : count;
    this.depth++;
    for (let index = 0; index < listed; index++) {
      out.ascii(index === 0 ? '(' : ', ');
      this.declare(records.itemType(id, index), records.itemName(id, index), level);
    }
    this.depth--;
    out.ascii(listed === 0 ? '(void)' : listed < count ? ', ...)' : ')');
  }

  private behindModifiers(id: number): number {
    for (let length = 0; isIn(MODIFIERS, this.records.kind(id)); id = this.records.target(id)) {
      this.limit.step(id, ++length);
    }
    return id;
  }

  /** Those from `id` down to `layer`, the innermost first. */
  private modifiers(id: number, layer: number): Modifiers {
    const { records } = this;
    let qualifiers = '';
    let attributes = '';
    for (; id !== layer; id = records.target(id)) {
      const kind = records.kind(id);
      if (kind === KIND_TYPE_TAG) {
        const tag = cStringLiteral(records.string(records.nameOffset(id)));
        attributes = `${qualifiers && `${qualifiers} `} __attribute__((btf_type_tag(${tag})))${attributes}`;
        qualifiers = '';
      } else qualifiers = qualifiers === '' ? BTF_KINDS[kind] : `${BTF_KINDS[kind]} ${qualifiers}`;
    }
    return { qualifiers, attributes };
  }
}

/** Whether the layers around one of this kind go in parentheses, as in `(*name)[3]`. */
const isBracketed = (kind: number, outer: number): boolean =>
  outer !== NO_LAYER && (kind === KIND_FUNC_PROTO || (kind === KIND_ARRAY && outer !== KIND_ARRAY));
