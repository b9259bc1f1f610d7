// What `btf dump format raw` shows of each kind: labels, and where in a record each field lies.
import type { BtfKind } from '../types.js';

export interface Field {
  /** Its name in JSON, and in text unless `text` gives what stands before the value there. */
  readonly label: string;
  readonly text?: string;
  /** Bits `shift` and up of the word at this index in the record or item, under `mask`. */
  readonly word: number;
  readonly shift?: number;
  readonly mask?: number;
  /** By default an unsigned number. A `nonzero` one is left out when it is 0; a `widened` one is signed, and shown as 64 unsigned bits. */
  readonly form?: 'name' | 'nonzero' | 'signed' | 'widened' | 'signed64' | 'unsigned64';
  /** Text that follows the value. */
  readonly after?: string;
  /** Words that stand for the numbers from 0 on; the last also stands for any beyond. */
  readonly choices?: readonly string[];
}

export interface KindFields {
  readonly fields: readonly Field[];
  readonly items?: { readonly label: string; readonly fields: readonly Field[] };
}

const LINKAGES = ['static', 'global', 'extern', '(unknown)'];
const ENCODINGS = ['(none)', 'SIGNED', 'CHAR', 'UNKN', 'BOOL', 'UNKN'];

const size: Field = { label: 'size', word: 2 };
const target: Field = { label: 'type_id', word: 2 };
const count: Field = { label: 'vlen', word: 1, mask: 0xffff };
const itemName: Field = { label: 'name', text: '', word: 0, form: 'name' };
const itemType: Field = { label: 'type_id', word: 1 };
const byFlag = (label: string, choices: string[]): Field => ({ label, word: 1, shift: 31, choices });

const MEMBER_OFFSET: Field[] = [{ label: 'bits_offset', word: 2 }];
const MEMBER_OFFSET_AND_SIZE: Field[] = [
  { label: 'bits_offset', word: 2, mask: 0xffffff },
  { label: 'bitfield_size', word: 2, shift: 24, form: 'nonzero' },
];

const enumeration = (value: Pick<Field, 'form' | 'after'>): KindFields => ({
  fields: [byFlag('encoding', ['UNSIGNED', 'SIGNED']), size, count],
  items: { label: 'values', fields: [itemName, { label: 'val', word: 1, ...value }] },
});

/** The kinds whose fields depend on their flag. */
export const SHAPED_BY_FLAG: readonly BtfKind[] = ['struct', 'union', 'enum', 'enum64'];

export function fieldsOf(kind: BtfKind, kindFlag: boolean, isJson: boolean): KindFields {
  switch (kind) {
    case 'void':
      return { fields: [] };
    case 'int':
      return {
        fields: [
          size,
          { label: 'bits_offset', word: 3, shift: 16, mask: 0xff },
          { label: 'nr_bits', word: 3, mask: 0xff },
          { label: 'encoding', word: 3, shift: 24, mask: 0xf, choices: ENCODINGS },
        ],
      };
    case 'float':
      return { fields: [size] };
    case 'array':
      return {
        fields: [
          { label: 'type_id', word: 3 },
          { label: 'index_type_id', word: 4 },
          { label: 'nr_elems', word: 5 },
        ],
      };
    case 'struct':
    case 'union': {
      const fields = [itemName, itemType, ...(kindFlag ? MEMBER_OFFSET_AND_SIZE : MEMBER_OFFSET)];
      return { fields: [size, count], items: { label: 'members', fields } };
    }
    case 'enum':
      return enumeration(kindFlag ? { form: 'signed' } : isJson ? { form: 'widened' } : {});
    case 'enum64':
      return enumeration({ form: kindFlag ? 'signed64' : 'unsigned64', after: isJson ? '' : kindFlag ? 'LL' : 'ULL' });
    case 'fwd':
      return { fields: [byFlag('fwd_kind', ['struct', 'union'])] };
    case 'func':
      return { fields: [target, { label: 'linkage', word: 1, mask: 0xffff, choices: LINKAGES }] };
    case 'func_proto':
      return {
        fields: [{ label: 'ret_type_id', word: 2 }, count],
        items: { label: 'params', fields: [itemName, itemType] },
      };
    case 'var':
      return { fields: [target, { label: 'linkage', text: ', linkage=', word: 3, choices: LINKAGES }] };
    case 'datasec': {
      const fields = [{ label: 'type_id', text: 'type_id=', word: 0 }, { label: 'offset', word: 1 }, size];
      return { fields: [size, count], items: { label: 'vars', fields } };
    }
    case 'decl_tag':
      return { fields: [target, { label: 'component_idx', word: 3, form: 'signed' }] };
    default:
      return { fields: [target] };
  }
}
