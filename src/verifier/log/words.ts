// Linux's words for kinds of register and for numbers, which its messages are made of.
import * as register from '../state/register.js';
import type { Kind } from '../state/register.js';
import type { Bits } from '../state/scalar.js';

const RENAMED: Partial<Record<Kind, string>> = {
  uninit: '?',
  stack: 'fp',
  iterator: 'fp',
  packet: 'pkt',
  packet_meta: 'pkt_meta',
  packet_end: 'pkt_end',
  socket: 'sock',
  btf_id: 'ptr_',
};

const PREFIXES = [
  [register.READ_ONLY, 'rdonly_'],
  [register.RINGBUF, 'ringbuf_'],
  [register.USER, 'user_'],
  [register.PERCPU, 'percpu_'],
  [register.RCU, 'rcu_'],
  [register.UNTRUSTED, 'untrusted_'],
  [register.TRUSTED, 'trusted_'],
] as const;

/** Such as `map_value_or_null` or `trusted_ptr_`. */
export function kindName({ kind, flags = 0 }: { readonly kind: Kind; readonly flags?: number }): string {
  const prefix = PREFIXES.map(([flag, word]) => (flags & flag ? word : '')).join('');
  const suffix = kind === 'btf_id' ? 'or_null_' : '_or_null';
  return `${prefix}${RENAMED[kind] ?? kind}${flags & register.MAYBE_NULL ? suffix : ''}`;
}

/** As the kernel's `%#llx`, which prints a prefix for zero too. */
export const hex = (value: bigint, bits = 64): string => `0x${BigInt.asUintN(bits, value).toString(16)}`;

export const unsignedText = (value: bigint): string => (value >= 0n && value <= 0xffffn ? `${value}` : hex(value));

export function signedText(value: bigint): string {
  const signed = BigInt.asIntN(64, value);
  return signed >= -0x8000n && signed <= 0x7fffn ? `${signed}` : hex(value);
}

/** What messages print after `var_off=`. */
export const bitsText = ({ value, mask }: Bits): string =>
  mask === 0n ? unsignedText(value) : `(${hex(value)}; ${hex(mask)})`;
