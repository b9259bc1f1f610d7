// What `format c portable` guards, so that one header suits every C standard and every libbpf.
import type { Records } from '../records.js';

/** In C23 these are keywords, and with <stdbool.h> they are macros. */
export const BEFORE_C23 = '#if __STDC_VERSION__ <= 201710L && !defined(__bool_true_false_are_defined)\n';

export const isKeywordInC23 = (records: Records, name: number): boolean =>
  ['bool', 'false', 'true'].some((keyword) => records.stringIs(name, keyword));

/** libbpf's bpf_helpers.h declares these itself, with prototypes that need not be this kernel's. */
export const isDeclaredByLibbpf = (kfunc: string): boolean =>
  /^bpf_(iter_num_(new|next|destroy)|stream_vprintk(_impl)?)$/.test(kfunc);
