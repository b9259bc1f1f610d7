// What `btf dump format raw` shows of each kind: labels, and where in a record each field lies.
import type { BtfKind } from './types.js';

export interface Field {
  /** Its name in JSON, and in text unless `text` gives what stands before the value there. */
  readonly label: string;
  readonly text?: string;
  /** Bits `shift` and up of the word at this index in the record or item, under `mask`. */
  readonly word: number;
  readonly shift?: number;
  readonly mask?: number;
  /** `member…` and `enumerator…` depend on the record's flag; a `memberSize` of 0 is left out. */
  readonly form?: 'name' | 'signed' | 'memberOffset' | 'memberSize' | 'enumerator' | 'enumerator64';
  /** Words that stand for the numbers from 0 on; the last also stands for any beyond. */
  readonly choices?: readonly string[];
}

export interface KindListing {
  readonly fields: readonly Field[];
  readonly items?: { readonly label: string; readonly fields: readonly Field[] };
}

const LINKAGES = ['static', 'global', 'extern', '(unknown)'];

const size: Field = { label: 'size', word: 2 };
const target: Field = { label: 'type_id', word: 2 };
const count: Field = { label: 'vlen', word: 1, mask: 0xffff };
const itemName: Field = { label: 'name', text: '', word: 0, form: 'name' };
const itemType: Field = { label: 'type_id', word: 1 };
const flag = (label: string, choices: string[]): Field => ({ label, word: 1, shift: 31, choices });

const reference: KindListing = { fields: [target] };
const composite: KindListing = {
  fields: [size, count],
  items: {
    label: 'members',
    fields: [
      itemName,
      itemType,
      { label: 'bits_offset', word: 2, form: 'memberOffset' },
      { label: 'bitfield_size', word: 2, shift: 24, form: 'memberSize' },
    ],
  },
};
const enumeration = (form: Field['form']): KindListing => ({
  fields: [flag('encoding', ['UNSIGNED', 'SIGNED']), size, count],
  items: { label: 'values', fields: [itemName, { label: 'val', word: 1, form }] },
});

export const LISTINGS: Readonly<Record<BtfKind, KindListing>> = {
  void: { fields: [] },
  int: {
    fields: [
      size,
      { label: 'bits_offset', word: 3, shift: 16, mask: 0xff },
      { label: 'nr_bits', word: 3, mask: 0xff },
      {
        label: 'encoding',
        word: 3,
        shift: 24,
        mask: 0xf,
        choices: ['(none)', 'SIGNED', 'CHAR', 'UNKN', 'BOOL', 'UNKN'],
      },
    ],
  },
  ptr: reference,
  array: {
    fields: [
      { label: 'type_id', word: 3 },
      { label: 'index_type_id', word: 4 },
      { label: 'nr_elems', word: 5 },
    ],
  },
  struct: composite,
  union: composite,
  enum: enumeration('enumerator'),
  fwd: { fields: [flag('fwd_kind', ['struct', 'union'])] },
  typedef: reference,
  volatile: reference,
  const: reference,
  restrict: reference,
  func: { fields: [target, { label: 'linkage', word: 1, mask: 0xffff, choices: LINKAGES }] },
  func_proto: {
    fields: [{ label: 'ret_type_id', word: 2 }, count],
    items: { label: 'params', fields: [itemName, itemType] },
  },
  var: { fields: [target, { label: 'linkage', text: ', linkage=', word: 3, choices: LINKAGES }] },
  datasec: {
    fields: [size, count],
    items: {
      label: 'vars',
      fields: [{ label: 'type_id', text: 'type_id=', word: 0 }, { label: 'offset', word: 1 }, size],
    },
  },
  float: { fields: [size] },
  decl_tag: { fields: [target, { label: 'component_idx', word: 3, form: 'signed' }] },
  type_tag: reference,
  enum64: enumeration('enumerator64'),
};
