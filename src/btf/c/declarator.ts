// C's declarator syntax. A type is layers of pointers, arrays and functions around a base, and each layer has a part
// to the left of the declared name and a part to its right.
import type { int } from '../../base/int.js';
import {
  isIn,
  KIND_ARRAY,
  KIND_CONST,
  KIND_FUNC_PROTO,
  KIND_PTR,
  KIND_TYPE_TAG,
  KIND_VOLATILE,
  kindSet,
  MODIFIERS,
} from '../kinds.js';
import { WalkLimit } from '../limits.js';
import type { Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { cStringLiteral } from './literals.js';
import { writeName } from './names.js';

const LAYERS = kindSet(KIND_PTR, KIND_ARRAY, KIND_FUNC_PROTO);
/** In place of the kind of the layer around the outermost one. */
const NO_LAYER = 0;

class Modifiers {
  /** Those that stand next to the type, with spaces between. */
  qualifiers: string = '';
  /** Type tags, each after the qualifiers that apply to it. */
  attributes: string = '';
}

const UNMODIFIED = new Modifiers();

export abstract class Declarator {
  protected readonly limit: WalkLimit;
  /** How many types the one being written stands within. */
  private depth: int = 0;

  /** `bare` writes types as a cast does: with no qualifiers, tags or bodies. */
  constructor(
    protected readonly records: Records,
    protected readonly out: TextBuffer,
    protected readonly bare: boolean,
  ) {
    this.limit = new WalkLimit(records.words.byteLength);
  }

  /** `name` is a string offset, of which 0 is none. `level` is the indent, which only `base` needs. */
  declaration(id: int, name: int, level: int): void {
    this.beforeName(id, name < this.records.strings.length && this.records.strings[name] !== 0, level);
    writeName(this.out, this.records, name);
    this.right(id, NO_LAYER, level);
  }

  /** `name` must be fit for C. */
  declarationAs(id: int, name: string, level: int): void {
    this.beforeName(id, name !== '', level);
    this.out.text(name);
    this.right(id, NO_LAYER, level);
  }

  /** Writes a type that is no layer. */
  protected abstract base(id: int, level: int): void;

  private beforeName(id: int, named: boolean, level: int): void {
    if (this.left(id, NO_LAYER, named, level) && named) this.out.ascii(' ');
  }

  /** Gives whether it ended in a word, which a space must part from what follows. */
  private left(id: int, outer: int, named: boolean, level: int): boolean {
    const records = this.records;
    const out = this.out;
    const depth = this.depth;
    const layer = this.behindModifiers(id);
    const kind = records.kind(layer);
    const modifiers = layer === id || this.bare ? UNMODIFIED : this.modifiers(id, layer);
    const qualifiers = modifiers.qualifiers;
    const attributes = modifiers.attributes;
    let afterWord = true;
    this.limit.step(layer, this.depth++);
    if (!isIn(LAYERS, kind)) {
      if (qualifiers !== '') out.ascii(`${qualifiers} `);
      this.base(layer, level);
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

  private right(id: int, outer: int, level: int): void {
    const records = this.records;
    const out = this.out;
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

  private parameters(id: int, level: int): void {
    const records = this.records;
    const out = this.out;
    const count = records.count(id);
    const listed = count > 0 && records.itemType(id, count - 1) === 0 ? count - 1 : count;
    this.depth++;
    for (let index = 0; index < listed; index++) {
      out.ascii(index === 0 ? '(' : ', ');
      this.declaration(records.itemType(id, index), records.itemName(id, index), level);
    }
    this.depth--;
    out.ascii(listed === 0 ? '(void)' : listed < count ? ', ...)' : ')');
  }

  private behindModifiers(id: int): int {
    for (let length = 0; isIn(MODIFIERS, this.records.kind(id)); id = this.records.target(id)) {
      this.limit.step(id, ++length);
    }
    return id;
  }

  /** Those from `id` down to `layer`, the innermost first. */
  private modifiers(id: int, layer: int): Modifiers {
    const records = this.records;
    const found = new Modifiers();
    for (; id !== layer; id = records.target(id)) {
      const kind = records.kind(id);
      const outer = found.qualifiers;
      if (kind === KIND_TYPE_TAG) {
        const tag = cStringLiteral(records.string(records.nameOffset(id)));
        found.attributes = `${outer === '' ? '' : `${outer} `} __attribute__((btf_type_tag(${tag})))${found.attributes}`;
        found.qualifiers = '';
      } else {
        const word = kind === KIND_CONST ? 'const' : kind === KIND_VOLATILE ? 'volatile' : 'restrict';
        found.qualifiers = outer === '' ? word : `${word} ${outer}`;
      }
    }
    return found;
  }
}

/** Whether the layers around one of this kind go in parentheses, as in `(*name)[3]`. */
function isBracketed(kind: int, outer: int): boolean {
  return outer !== NO_LAYER && (kind === KIND_FUNC_PROTO || (kind === KIND_ARRAY && outer !== KIND_ARRAY));
}
