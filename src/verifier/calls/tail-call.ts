// A tail call leaves the program for good, so it needs all that an exit needs.
import type { MapDescriptor } from '../../spec/map-attributes.js';
import { EINVAL } from '../../uapi/errno.js';
import { requirePrecise } from '../precision/demand.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';
import { requireNoReferences } from '../resources/references.js';
import type { Walk } from '../walk.js';

/** For each tail call that was reached, the slot that it takes on every path; undefined if there is no one such slot. */
const slots = perProgram(() => new Map<number, number | undefined>());

export function noteTailCall(walk: Walk, map: MapDescriptor): void {
  if (map.type !== 'prog_array') reject('wrong-map-type', EINVAL, 'kernel subsystem misconfigured verifier', 2);
  const { kind, value } = walk.peek(3);
  const slot = kind === 'scalar' && value.isConstant && value.unsignedMax < map.maxEntries ? value.known : undefined;
  if (slot !== undefined) requirePrecise(walk, 3);
  const known = slots(walk.program);
  known.set(walk.pc, !known.has(walk.pc) || known.get(walk.pc) === slot ? slot : undefined);
}

/** The instructions that Linux turns into direct jumps, in order. */
export const directTailCalls = (program: Program): number[] =>
  [...slots(program)]
    .flatMap(([insn, slot]) => (slot === undefined || program.noteAt(insn).map === 'many' ? [] : [insn]))
    .sort((a, b) => a - b);

const rejectInside = (section: string): never =>
  reject('tail-call-in-section', EINVAL, `tail_call cannot be used inside ${section}-ed region`);

export function checkTailCall(walk: Walk): void {
  const { state, program } = walk;
  if (state.lock !== undefined) rejectInside('bpf_spin_lock');
  requireNoReferences(walk, 'tail_call would lead to reference leak');
  if (state.inRcuSection) rejectInside('bpf_rcu_read_lock');
  if (state.preemptionDepth > 0) rejectInside('bpf_preempt_disable');
  if (program.subprograms.length > 1 && !program.can.jit) {
    reject('needs-jit', EINVAL, 'tail_calls are not allowed in non-JITed programs with bpf-to-bpf calls');
  }
}
