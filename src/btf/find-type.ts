// Finds the type that a user means by a name.
import { DrybpfError } from '../base/errors.js';
import { ENOENT } from '../uapi/errno.js';
import type { Btf } from './btf.js';
import type { BtfKind, BtfType } from './types.js';

const KEYWORD_KINDS: Readonly<Record<string, readonly BtfKind[]>> = {
  struct: ['struct', 'fwd'],
  union: ['union', 'fwd'],
  enum: ['enum', 'enum64'],
};
/** A name often belongs to several kinds. These come last, in this order. */
const LESS_LIKELY: readonly BtfKind[] = ['var', 'datasec', 'func', 'fwd', 'type_tag', 'decl_tag'];

/** Takes `event` or `struct event`. Of equally likely types, gives the first. */
export function typeNamed(btf: Btf, text: string): BtfType {
  const tagged = /^(struct|union|enum)\s+(.*)$/.exec(text);
  const found = tagged
    ? btf.named(tagged[2]).filter(({ kind }) => KEYWORD_KINDS[tagged[1]].includes(kind))
    : btf.named(text);
  const best = found.sort((a, b) => LESS_LIKELY.indexOf(a.kind) - LESS_LIKELY.indexOf(b.kind)).at(0);
  if (best === undefined) throw new DrybpfError('not_found', `there is no type named '${text}'`, { errno: ENOENT });
  return best;
}
