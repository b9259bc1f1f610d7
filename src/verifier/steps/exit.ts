// The ways out of a function: `exit`, and an exception. Whatever was taken must have been given back.
import { EINVAL } from '../../uapi/errno.js';
import { checkExitValue } from '../calls/exit-value.js';
import { returnToCaller } from '../calls/frames.js';
import { reject } from '../refusal.js';
import { requireNoReferences } from '../resources/references.js';
import { END } from '../shared/marks.js';
import type { State } from '../state/state.js';
import type { Walk } from '../walk.js';

/** The call that began a critical section which has not ended. */
export function openSection(state: State): 'bpf_spin_lock' | 'bpf_rcu_read_lock' | 'bpf_preempt_disable' | undefined {
  if (state.lock !== undefined) return 'bpf_spin_lock';
  if (state.inRcuSection) return 'bpf_rcu_read_lock';
  return state.preemptionDepth > 0 ? 'bpf_preempt_disable' : undefined;
}

export function stepExit(walk: Walk): void {
  const { frames, preemptionDepth } = walk.state;
  const section = frames.length === 1 || !walk.program.can.callsUnderLock ? openSection(walk.state) : undefined;
  if (section !== undefined) {
    const enables = `${preemptionDepth} bpf_preempt_enable${preemptionDepth === 1 ? ' is' : '(s) are'}`;
    const missing = section === 'bpf_preempt_disable' ? enables : `${section.replace('lock', 'unlock')} is`;
    reject('section-left-open', EINVAL, `${missing} missing`);
  }
  requireNoReferences(walk);
  if (frames.length > 1) return returnToCaller(walk);
  checkExitValue(walk, 0);
  walk.goTo(END);
}

export function throwException(walk: Walk): void {
  const section = openSection(walk.state);
  if (section !== undefined)
    reject('section-left-open', EINVAL, `bpf_throw cannot be used inside ${section}-ed region`);
  requireNoReferences(walk, undefined, true);
  walk.goTo(END);
}
