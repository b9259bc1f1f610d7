// RCU sections and sections without preemption: how kfuncs open and close them, and that nothing sleeps within.
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { MAYBE_NULL, RCU, UNTRUSTED } from '../state/register.js';
import type { Walk } from '../walk.js';
import { inTreeCallback } from './collections.js';

/** Takes the path through a call to `kfunc`. */
export function crossSections(walk: Walk, kfunc: string, sleeps: boolean): void {
  const { state } = walk;
  const unmatched = (what: string): never => reject('unbalanced-section', EINVAL, `${what} (kernel function ${kfunc})`);
  if (kfunc === 'bpf_rcu_read_lock' || kfunc === 'bpf_rcu_read_unlock') {
    const opens = kfunc === 'bpf_rcu_read_lock';
    if (state.inRcuSection && inTreeCallback(walk)) {
      reject('unbalanced-section', EACCES, 'Calling bpf_rcu_read_{lock,unlock} in unnecessary rbtree callback');
    }
    if (opens === state.inRcuSection) unmatched(opens ? 'nested rcu read lock' : 'unmatched rcu read unlock');
    state.inRcuSection = opens;
    if (opens) return;
    state.updateAll(
      (reg) => (reg.has(RCU) ? reg.with({ flags: (reg.flags & ~(RCU | MAYBE_NULL)) | UNTRUSTED }) : reg),
      true,
    );
  } else if (kfunc === 'bpf_preempt_disable') {
    state.preemptionDepth++;
  } else if (kfunc === 'bpf_preempt_enable') {
    if (state.preemptionDepth === 0) unmatched('unmatched attempt to enable preemption');
    state.preemptionDepth--;
  } else if (sleeps && (state.inRcuSection || state.preemptionDepth > 0)) {
    const region = state.inRcuSection ? 'rcu_read_lock' : 'non-preemptible';
    reject('sleeping-call', EACCES, `kernel func ${kfunc} is sleepable within ${region} region`);
  }
}
