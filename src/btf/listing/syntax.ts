// The listing's two syntaxes, text and JSON, as templates: the fixed text around each kind's fields.
import { printable } from '../../base/text.js';
import type { BtfKind } from '../types.js';
import { type Field, fieldsOf } from './fields.js';

export interface JsonLayout {
  readonly pretty: boolean;
  /** How many containers the listing stands in. */
  readonly depth: number;
  /** Makes a JSON string. */
  readonly quote: (text: string) => string;
}

/** A field with all the fixed text before it. */
export interface Step extends Field {
  readonly before: string;
}

/** A type is `open`, its id, the steps, and then `noItems`, or its items with the other three around them. */
export interface Template {
  readonly steps: readonly Step[];
  readonly itemSteps: readonly Step[];
  readonly beforeItems: string;
  readonly betweenItems: string;
  readonly afterItems: string;
  readonly noItems: string;
}

export interface Syntax {
  readonly isJson: boolean;
  readonly start: string;
  readonly open: string;
  readonly between: string;
  readonly end: (count: number) => string;
  readonly quoteMark: string;
  readonly quote: (name: string) => string;
  readonly template: (kind: BtfKind, kindFlag: boolean) => Template;
}

export const ANONYMOUS = '(anon)';
const NAME: Field = { label: 'name', word: 0, form: 'name' };

export const kindLabel = (kind: BtfKind): string => (kind === 'void' ? 'UNKNOWN' : kind.toUpperCase());

export const TEXT_SYNTAX: Syntax = {
  isJson: false,
  start: '',
  open: '[',
  between: '',
  end: () => '',
  quoteMark: "'",
  quote: (name) => `'${printable(name)}'`,
  template(kind, kindFlag) {
    const { fields, items } = fieldsOf(kind, kindFlag, false);
    const labelled = (field: Field): Step => ({ ...field, before: field.text ?? ` ${field.label}=` });
    const steps = [{ ...NAME, before: `] ${kindLabel(kind)} ` }, ...fields.map(labelled)];
    const itemSteps = items?.fields.map(labelled) ?? [];
    return { steps, itemSteps, beforeItems: '\n\t', betweenItems: '\n\t', afterItems: '\n', noItems: '\n' };
  },
};

export function jsonSyntax({ pretty, depth, quote }: JsonLayout): Syntax {
  const line = (level: number): string => (pretty ? `\n${'    '.repeat(depth + level)}` : '');
  const key = (level: number, label: string): string => `${line(level)}"${label}":${pretty ? ' ' : ''}`;
  return {
    isJson: true,
    start: `{${key(1, 'types')}[`,
    open: `{${key(3, 'id')}`,
    between: ',',
    end: (count) => `${count > 0 ? line(1) : ''}]${line(0)}}`,
    quoteMark: '"',
    quote,
    template(kind, kindFlag) {
      const { fields, items } = fieldsOf(kind, kindFlag, true);
      const list = items ? `,${key(3, items.label)}[` : '';
      return {
        steps: [
          { ...NAME, before: `,${key(3, 'kind')}"${kindLabel(kind)}",${key(3, 'name')}` },
          ...fields.map((field) => ({
            ...field,
            before: `,${key(3, field.label)}`,
            choices: field.choices?.map(quote),
          })),
        ],
        itemSteps:
          items?.fields.map((field, index) => ({ ...field, before: `${index ? ',' : '{'}${key(5, field.label)}` })) ??
          [],
        beforeItems: list,
        betweenItems: `${line(4)}},`,
        afterItems: `${line(4)}}${line(3)}]${line(2)}}`,
        noItems: `${list && `${list}]`}${line(2)}}`,
      };
    },
  };
}
