// What `format c portable` guards, so that one header suits every C standard and every libbpf.
import type { int } from '../../base/int.js';
import type { Records } from '../records.js';

/** In C23 these are keywords, and with <stdbool.h> they are macros. */
export const BEFORE_C23 = '#if __STDC_VERSION__ <= 201710L && !defined(__bool_true_false_are_defined)\n';

export function isKeywordInC23(records: Records, name: int): boolean {
  return records.stringIs(name, 'bool') || records.stringIs(name, 'false') || records.stringIs(name, 'true');
}

/** libbpf's bpf_helpers.h declares these itself, with prototypes that need not be this kernel's. */
export const DECLARED_BY_LIBBPF: string[] = [
  'bpf_iter_num_new',
  'bpf_iter_num_next',
  'bpf_iter_num_destroy',
  'bpf_stream_vprintk',
  'bpf_stream_vprintk_impl',
];
