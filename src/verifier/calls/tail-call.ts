// A tail call leaves the program for good, so it needs all that an exit needs.
import { EINVAL } from '../../uapi/errno.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';
import { requireNoReferences } from '../resources/references.js';
import { rulebook } from '../rulebook.js';
import type { Walk } from '../walk.js';
import type { Call } from './plan.js';

/** For each tail call that was reached, the slot that it takes on every path; undefined if there is no one such slot. */
const slots = perProgram(() => new Map<number, number | undefined>());

function noteSlot(walk: Walk, slotCount: number): void {
  const { kind, value } = walk.peek(3);
  const slot = kind === 'scalar' && value.isConstant && value.unsignedMax < slotCount ? value.known : undefined;
  if (slot !== undefined) walk.requirePrecise(3);
  const known = slots(walk.program);
  known.set(walk.pc, !known.has(walk.pc) || known.get(walk.pc) === slot ? slot : undefined);
}

/** The instructions that Linux turns into direct jumps, in order. */
export const directTailCalls = (program: Program): number[] =>
  [...slots(program)]
    .flatMap(([insn, slot]) => (slot === undefined || program.noteAt(insn).map === 'many' ? [] : [insn]))
    .sort((a, b) => a - b);

const inside = (section: string): string => `tail_call cannot be used inside ${section}-ed region`;

/** A lock needs no entry: no such call gets this far under one. */
const checkPlace = rulebook<Walk>('tail-call-in-section', EINVAL, [
  { when: ({ state }) => state.inRcuSection, says: inside('bpf_rcu_read_lock') },
  { when: ({ state }) => state.preemptionDepth > 0, says: inside('bpf_preempt_disable') },
  {
    when: ({ program }) => program.subprograms.length > 1 && !program.can.jit,
    says: 'tail_calls are not allowed in non-JITed programs with bpf-to-bpf calls',
    code: 'needs-jit',
  },
]);

export function tailCall(call: Call): void {
  const { walk } = call;
  const { type, maxEntries } = call.shown(call.map).map;
  if (type !== 'prog_array') reject('wrong-map-type', EINVAL, 'kernel subsystem misconfigured verifier', 2);
  noteSlot(walk, maxEntries);
  requireNoReferences(walk, 'tail_call would lead to reference leak');
  checkPlace(walk);
}
