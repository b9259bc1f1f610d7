// A streaming JSON writer with bpftool's two layouts. Whatever happens, it ends as one valid document.
import type { Sink } from '../base/sink.js';

/** A member whose value is undefined is left out. Bigints are written exactly. */
export type JsonValue = null | boolean | number | bigint | string | readonly JsonValue[] | JsonObject;
export type JsonObject = { readonly [name: string]: JsonValue | undefined };

const NEEDS_CARE = /[^ !#-[\]-~]/;
const INDENT = '    ';

/** A JSON string. DEL and the C1 codes are escaped too, since a terminal would act on them. */
export function jsonString(text: string): string {
  if (!NEEDS_CARE.test(text)) return `"${text}"`;
  return JSON.stringify(text).replace(/[\x7f-\x9f]/g, (code) => `\\u00${code.charCodeAt(0).toString(16)}`);
}

const isList = (value: JsonValue): value is readonly JsonValue[] => Array.isArray(value);

export class JsonWriter {
  /** The closing bracket of each open container. */
  private readonly open: string[] = [];
  /** Whether the next item needs a comma before it. */
  private afterItem = false;
  private afterName = false;

  constructor(
    private readonly sink: Sink,
    readonly pretty: boolean,
  ) {}

  beginObject(): this {
    return this.begin('{', '}');
  }

  beginArray(): this {
    return this.begin('[', ']');
  }

  /** Closes the innermost object or array. */
  end(): this {
    const bracket = this.open.pop();
    if (bracket === undefined) throw new Error('no JSON container is open');
    this.sink.write(this.afterItem ? this.lineBreak() + bracket : bracket);
    this.afterItem = true;
    return this;
  }

  name(name: string): this {
    this.sink.write(`${this.afterItem ? ',' : ''}${this.lineBreak()}${jsonString(name)}${this.pretty ? ': ' : ':'}`);
    this.afterItem = false;
    this.afterName = true;
    return this;
  }

  /** Text that is already a whole JSON value. A fast path may pass '' and then write the value to the sink itself. */
  raw(text: string): this {
    if (this.afterItem && this.open.length === 0) throw new Error('a second JSON document was begun');
    this.sink.write(this.afterItem ? `,${text}` : text);
    this.afterItem = true;
    this.afterName = false;
    return this;
  }

  value(value: JsonValue): this {
    if (typeof value === 'string') return this.raw(jsonString(value));
    if (typeof value === 'number' && !Number.isFinite(value)) return this.raw('null');
    if (typeof value !== 'object' || value === null) return this.raw(String(value));
    if (!isList(value)) return this.beginObject().fields(value).end();
    this.beginArray();
    for (const item of value) this.value(item);
    return this.end();
  }

  field(name: string, value: JsonValue | undefined): this {
    return value === undefined ? this : this.name(name).value(value);
  }

  fields(members: JsonObject): this {
    for (const name in members) this.field(name, members[name]);
    return this;
  }

  /** How many containers are open. */
  get depth(): number {
    return this.open.length;
  }

  /**
   * Reports an error in the value being written at `depth`, at the point that it has reached.
   * False when that value is already complete, and so has no room for it.
   */
  fail(message: string, depth: number): boolean {
    if (this.depth === depth && this.afterItem) return false;
    if (this.open.at(-1) === '}' && !this.afterName) this.field('error', message);
    else this.value({ error: message });
    return true;
  }

  /** Completes the value at `depth`: closes what is open, or writes `null` if nothing was written. */
  complete(depth: number): void {
    if (this.afterName || (this.depth === 0 && !this.afterItem)) this.raw('null');
    while (this.depth > depth) this.end();
  }

  private begin(opening: string, closing: string): this {
    this.raw(opening);
    this.open.push(closing);
    this.afterItem = false;
    return this;
  }

  private lineBreak(): string {
    return this.pretty ? `\n${INDENT.repeat(this.open.length)}` : '';
  }
}
