// `btf dump format raw`: every field of every record, as text or JSON.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { Btf } from './btf.js';
import { COMMON_WORDS, countOfInfo, flagOfInfo, ITEM_WORDS, KIND_DATASEC } from './format.js';
import { type Field, LISTINGS } from './listing-fields.js';
import type { Records } from './records.js';
import { byteSet, TextBuffer } from './text-buffer.js';
import { BTF_KINDS, type BtfKind } from './types.js';

export interface ListingOptions {
  /** The types to list; by default all but the base's. */
  readonly roots?: readonly number[] | undefined;
  /** Asks for JSON. `depth` is how many containers the listing stands in, and `quote` makes a JSON string. */
  readonly json?:
    { readonly pretty: boolean; readonly depth: number; readonly quote: (text: string) => string } | undefined;
}

/** A field with the fixed text before it. Every step has the same shape, which the loop's speed relies on. */
interface Step {
  readonly before: string;
  readonly form: NonNullable<Field['form']> | 'unsigned' | 'choice';
  readonly word: number;
  readonly shift: number;
  readonly mask: number;
  readonly choices: readonly string[];
}

/** A kind's layout in one syntax. Each type starts with `Syntax.open` and its id. */
interface Template {
  readonly steps: readonly Step[];
  readonly itemSteps: readonly Step[];
  readonly beforeItems: string;
  readonly betweenItems: string;
  readonly afterItems: string;
  /** In place of those three when there are no items. */
  readonly noItems: string;
}

interface Syntax {
  readonly open: string;
  readonly between: string;
  readonly quoteMark: string;
  readonly quote: (name: string) => string;
  readonly template: (kind: BtfKind) => Template;
}

const NEEDS_NO_ESCAPE = byteSet(/[ !#-[\]-~]/);
const kindLabel = (kind: BtfKind): string => (kind === 'void' ? 'UNKNOWN' : kind.toUpperCase());

function step(before: string, { form, word, shift = 0, mask = -1, choices }: Field, quoteMark = ''): Step {
  const quoted = choices?.map((choice) => quoteMark + choice + quoteMark) ?? [];
  return { before, form: form ?? (choices ? 'choice' : 'unsigned'), word, shift, mask, choices: quoted };
}

const NAME: Field = { label: 'name', word: 0, form: 'name' };

const TEXT: Syntax = {
  open: '[',
  between: '',
  quoteMark: "'",
  quote: (name) => `'${printable(name)}'`,
  template(kind) {
    const { fields, items } = LISTINGS[kind];
    const labelled = (field: Field): Step => step(field.text ?? ` ${field.label}=`, field);
    const steps = [step(`] ${kindLabel(kind)} `, NAME), ...fields.map(labelled)];
    const itemSteps = items?.fields.map(labelled) ?? [];
    return { steps, itemSteps, beforeItems: '\n\t', betweenItems: '\n\t', afterItems: '\n', noItems: '\n' };
  },
};

function jsonSyntax({
  pretty,
  depth,
  quote,
}: NonNullable<ListingOptions['json']>): Syntax & {
  line: (level: number) => string;
  key: (level: number, label: string) => string;
} {
  const line = (level: number): string => (pretty ? `\n${'    '.repeat(depth + level)}` : '');
  const key = (level: number, label: string): string => `${line(level)}"${label}":${pretty ? ' ' : ''}`;
  const template = (kind: BtfKind): Template => {
    const { fields, items } = LISTINGS[kind];
    const list = items ? `,${key(3, items.label)}[` : '';
    return {
      steps: [
        step(`,${key(3, 'kind')}"${kindLabel(kind)}",${key(3, 'name')}`, NAME),
        ...fields.map((field) => step(`,${key(3, field.label)}`, field, '"')),
      ],
      itemSteps: items?.fields.map((field, index) => step(`${index ? ',' : '{'}${key(5, field.label)}`, field)) ?? [],
      beforeItems: list,
      betweenItems: `${line(4)}},`,
      afterItems: `${line(4)}}${line(3)}]${line(2)}}`,
      noItems: `${list && `${list}]`}${line(2)}}`,
    };
  };
  return { open: `{${key(3, 'id')}`, between: ',', quoteMark: '"', quote, template, line, key };
}

class Lister {
  private readonly templates: readonly Template[];

  constructor(
    private readonly records: Records,
    private readonly syntax: Syntax,
    private readonly out: TextBuffer,
  ) {
    this.templates = BTF_KINDS.map(syntax.template);
  }

  type(id: number): void {
    const { records, out } = this;
    const kind = records.kind(id);
    const template = this.templates[kind];
    out.ascii(this.syntax.open);
    out.integer(id);
    // Void has no record. It is listed as the key of a map that has no key type.
    if (id === 0) return out.ascii(template.steps[0].before + this.syntax.quote('(anon)') + template.noItems);
    const start = records.starts[id - 1];
    const info = records.words[start + 1];
    const count = ITEM_WORDS[kind] === 0 ? 0 : countOfInfo(info);
    this.fields(template.steps, start, false);
    for (let index = 0; index < count; index++) {
      const item = start + COMMON_WORDS + index * ITEM_WORDS[kind];
      out.ascii(index === 0 ? template.beforeItems : template.betweenItems);
      this.fields(template.itemSteps, item, flagOfInfo(info));
      if (kind === KIND_DATASEC && this.syntax === TEXT) this.entryNote(records.words[item]);
    }
    out.ascii(count === 0 ? template.noItems : template.afterItems);
  }

  private fields(steps: readonly Step[], start: number, flag: boolean): void {
    const { out } = this;
    const { words } = this.records;
    for (let index = 0; index < steps.length; index++) {
      const { before, form, word, shift, mask, choices } = steps[index];
      const bits = (words[start + word] >>> shift) & mask;
      if (form === 'memberSize' && (!flag || bits === 0)) continue;
      out.ascii(before);
      if (form === 'name') this.name(bits);
      else if (form === 'choice') out.ascii(choices[Math.min(bits >>> 0, choices.length - 1)]);
      else if (form === 'enumerator64') this.wideEnumerator(bits, words[start + word + 1], flag);
      else if (form === 'memberOffset' && flag) out.integer(bits & 0xffffff);
      else if (form === 'signed' || (form === 'enumerator' && flag)) out.integer(bits);
      // bpftool's JSON widens an unsigned 32-bit enumerator with its sign.
      else if (form === 'enumerator' && bits < 0 && this.syntax !== TEXT) this.wideEnumerator(bits, -1, false);
      else out.integer(bits >>> 0);
    }
  }

  private wideEnumerator(low: number, high: number, signed: boolean): void {
    const value = (BigInt(signed ? high | 0 : high >>> 0) << 32n) | BigInt(low >>> 0);
    this.out.ascii(`${value}${this.syntax !== TEXT ? '' : signed ? 'LL' : 'ULL'}`);
  }

  private name(offset: number): void {
    const { out, syntax, records } = this;
    out.ascii(syntax.quoteMark);
    if (offset === 0) out.ascii('(anon)');
    else if (!out.tryCopy(records.strings, offset, NEEDS_NO_ESCAPE))
      out.text(syntax.quote(records.string(offset)).slice(1, -1));
    out.ascii(syntax.quoteMark);
  }

  private entryNote(id: number): void {
    this.out.ascii(` (${kindLabel(BTF_KINDS[this.records.kind(id)])} `);
    this.name(this.records.nameOffset(id));
    this.out.ascii(')');
  }
}

export function writeListing(btf: Btf, sink: Sink, { roots, json }: ListingOptions = {}): void {
  const { records } = btf;
  records.checkReferences();
  for (const id of roots ?? []) records.kind(id);
  const out = new TextBuffer((bytes) => sink.bytes(bytes));
  const asJson = json && jsonSyntax(json);
  const syntax = asJson ?? TEXT;
  const lister = new Lister(records, syntax, out);
  const count = roots?.length ?? btf.typeCount - btf.firstId;
  if (asJson) out.ascii(`{${asJson.key(1, 'types')}[`);
  for (let index = 0; index < count; index++) {
    if (index > 0) out.ascii(syntax.between);
    lister.type(roots ? roots[index] : btf.firstId + index);
  }
  if (asJson) out.ascii(`${count > 0 ? asJson.line(1) : ''}]${asJson.line(0)}}`);
  out.flush();
}
