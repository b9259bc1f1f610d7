// RCU sections, which do not nest, and sections without preemption, which do. Nothing may sleep in either.
import { EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { MAYBE_NULL, RCU, UNTRUSTED } from '../state/register.js';
import type { Walk } from '../walk.js';

/** The one that the path is in, as messages name it. */
export function atomicSection({ state }: Walk): string | undefined {
  if (state.inRcuSection) return 'rcu_read_lock';
  return state.preemptionDepth > 0 ? 'non-preemptible' : undefined;
}

const unbalanced = (fault: string, kfunc: string): never =>
  reject('unbalanced-section', EINVAL, `${fault} (kernel function ${kfunc})`);

export function openRcuSection({ state }: Walk): void {
  if (state.inRcuSection) unbalanced('nested rcu read lock', 'bpf_rcu_read_lock');
  state.inRcuSection = true;
}

/** What RCU kept alive, iterators too, may now be freed at any time. */
export function closeRcuSection({ state }: Walk): void {
  if (!state.inRcuSection) unbalanced('unmatched rcu read unlock', 'bpf_rcu_read_unlock');
  state.inRcuSection = false;
  state.updateAll(
    (reg) => (reg.has(RCU) ? reg.with({ flags: (reg.flags & ~(RCU | MAYBE_NULL)) | UNTRUSTED }) : reg),
    true,
  );
}

export function disablePreemption({ state }: Walk): void {
  state.preemptionDepth++;
}

export function enablePreemption({ state }: Walk): void {
  if (state.preemptionDepth === 0) unbalanced('unmatched attempt to enable preemption', 'bpf_preempt_enable');
  state.preemptionDepth--;
}
