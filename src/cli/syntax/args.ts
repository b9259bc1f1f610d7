// A command's parsed arguments: a tree with a node for each keyword and term that matched.
import { present } from '../../base/errors.js';
import { parseInteger } from '../../base/text.js';

/**
 * With `MAP [key DATA] [set VAR=VALUE]... [repeat N] [once]`: `need('MAP')`, `get('key')?.words`,
 * `each('set')`, `number('repeat')`, `has('once')`.
 */
export class Args {
  constructor(
    /** The keyword in full, or the term's name. */
    readonly name: string,
    /** The words that a term matched, or that follow a keyword within its pattern. */
    readonly words: readonly string[],
    readonly children: readonly Args[] = [],
    private readonly isTerm = false,
  ) {}

  /** The nodes of that name at the shallowest level that has any. The search does not enter terms. */
  all(name: string): Args[] {
    const own = this.children.filter((child) => child.name === name);
    return own.length > 0 ? own : this.children.flatMap((child) => (child.isTerm ? [] : child.all(name)));
  }

  /** The last of `all`. */
  get(name: string): Args | undefined {
    return this.all(name).at(-1);
  }

  /** For what the grammar requires. */
  need(name: string): Args {
    return present(this.get(name), `the argument ${name}`);
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  /** A term's word, or the word after a keyword. */
  word(name: string): string | undefined {
    return this.get(name)?.text;
  }

  /** `word`, for each time that it was given. */
  each(name: string): string[] {
    return this.all(name).map((node) => node.text);
  }

  /** `word`, for a term of the kind `number`. */
  number(name: string): number | undefined {
    return this.get(name)?.value;
  }

  /** Which of these keywords was given. */
  oneOf<Name extends string>(...names: Name[]): Name | undefined {
    return names.find((name) => this.has(name));
  }

  /** This node's first word. */
  get text(): string {
    return present(this.words.at(0), `the word of ${this.name}`);
  }

  /** This node's first word, as a number. */
  get value(): number {
    return Number(present(parseInteger(this.text), `the number of ${this.name}`));
  }
}
