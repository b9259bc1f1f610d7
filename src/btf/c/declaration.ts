// Types as C declarations in strings.
import type { Btf } from '../btf.js';
import { TextBuffer } from '../text-buffer.js';
import { checkedName } from './literals.js';
import { CWriter } from './writer.js';

export interface DeclarationOptions {
  /** The name to declare; without one the result is a type name, as in a cast. */
  readonly field?: string | undefined;
  /** How many tabs deep the declaration stands, for the lines of an anonymous struct or enum. */
  readonly indent?: number | undefined;
}

/** Declarations that share C's name spaces: of two types with one name, the second to appear is `name___2`. */
export class Declarer {
  private text = '';
  private readonly out = new TextBuffer((bytes) => (this.text += bytes.toString()));
  private readonly writer: CWriter;

  /** `bare` leaves out qualifiers and the bodies of anonymous types. */
  constructor(btf: Btf, { bare = false } = {}) {
    this.writer = new CWriter(btf.records, this.out, bare);
  }

  /** Without a closing semicolon. */
  declare(id: number, { field = '', indent = 0 }: DeclarationOptions = {}): string {
    this.text = '';
    this.writer.declarationAs(id, checkedName(field), indent);
    this.out.flush();
    return this.text;
  }
}

/** A function or a variable is declared as its type, by default under its own name. */
export function declarationOf(btf: Btf, id: number, { field, indent }: DeclarationOptions = {}): string {
  const type = btf.type(id);
  const isObject = type.kind === 'func' || type.kind === 'var';
  return new Declarer(btf).declare(isObject ? type.type : id, { field: field ?? (isObject ? type.name : ''), indent });
}
