// How far a pointer that was read from a kernel struct can be trusted.
import type { PointerMember } from '../../btf/struct-walk.js';
import { FIELD_TRUST, type FieldTrust } from '../../spec/kernel-structs.js';
import type { Program } from '../program.js';
import { isTrusted } from '../state/pointers.js';
import { MAYBE_NULL, PERCPU, RCU, type RegOf, TRUSTED, UNTRUSTED, USER } from '../state/register.js';
import { typeName } from '../types/structs.js';
import type { Walk } from '../walk.js';

const TAG_FLAGS = new Map([
  ['user', USER],
  ['percpu', PERCPU],
  ['rcu', RCU],
]);

/** What the member's declaration says by itself. */
export function declaredFlags({ can }: Program, { tag, inUnion }: PointerMember): number {
  const flags = (TAG_FLAGS.get(tag) ?? 0) | (inUnion ? UNTRUSTED : 0);
  return can.trustedPointers ? flags : flags & (USER | PERCPU);
}

interface Guarantee {
  readonly adds: number;
  readonly lifts?: number;
  /** It holds outside RCU sections too; the others leave an untrusted pointer there. */
  readonly always?: boolean;
}

/** What a live struct guarantees of a member: by the kernel's list, or else by its `__rcu` tag or the lack of one. */
const GUARANTEES: Record<FieldTrust | 'tagged' | 'none', Guarantee> = {
  trusted: { adds: TRUSTED, always: true },
  'trusted-or-null': { adds: TRUSTED | MAYBE_NULL, always: true },
  rcu: { adds: RCU },
  'rcu-or-null': { adds: RCU | MAYBE_NULL, lifts: UNTRUSTED },
  tagged: { adds: MAYBE_NULL },
  none: { adds: 0 },
};

/** The flags of `member`, read through `from`. With none, it may be read through but not passed to kfuncs. */
export function inheritedFlags(walk: Walk, from: RegOf<'btf_id'>, member: PointerMember): number {
  const declared = declaredFlags(walk.program, member);
  if (from.has(UNTRUSTED)) return walk.program.can.trustedPointers ? UNTRUSTED : declared | UNTRUSTED;
  const isLive = walk.program.can.trustedPointers && (isTrusted(from) || from.has(RCU));
  if (!isLive) return declared & ~RCU;
  const listed = FIELD_TRUST.get(`${typeName(from.target)}.${member.member}`);
  const { adds, lifts = 0, always } = GUARANTEES[listed ?? (declared & RCU ? 'tagged' : 'none')];
  return always || walk.isRcuProtected ? (declared & ~lifts) | adds : UNTRUSTED;
}
