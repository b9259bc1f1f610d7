// What can be said of a pointer by itself: whether it is trusted, and what it becomes if it is not null.
import { ALLOCATED, MAYBE_NULL, NON_OWNING, type Reg, retargeted, TRUSTED } from './register.js';

const TRUST = ALLOCATED | TRUSTED | NON_OWNING;

export const hasUnsafeModifier = (reg: Reg): boolean => reg.has(~TRUST);

export function isTrusted(reg: Reg): boolean {
  if (reg.refId !== 0) return true;
  if (hasUnsafeModifier(reg)) return false;
  const { kind } = reg;
  return reg.has(TRUST) || kind === 'socket' || kind === 'sock_common' || kind === 'tcp_sock' || kind === 'map_ptr';
}

/** A pointer once it proved not to be null. What a look-up found is only now told by the map's type. */
export function asNonNull(reg: Reg): Reg {
  if (reg.kind !== 'map_value') return reg.with({ flags: reg.flags & ~MAYBE_NULL });
  const found = reg.with({ flags: 0 });
  const { inner, type } = reg.target.map;
  if (inner !== undefined) {
    const hasCallbacks = (inner.specialFields?.timer ?? inner.specialFields?.workqueue) !== undefined;
    return retargeted(found, 'map_ptr', { map: inner, uid: hasCallbacks ? reg.id : reg.target.uid });
  }
  if (type === 'xskmap') return retargeted(found, 'xdp_sock', reg.target);
  return type === 'sockmap' || type === 'sockhash' ? retargeted(found, 'socket', reg.target) : found;
}
