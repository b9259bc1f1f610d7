// What comparing a pointer with zero, or with a pointer that cannot be null, shows.
import { forgetReference } from '../resources/references.js';
import type { Program } from '../program.js';
import { asNonNull, isNeverNull } from '../state/pointers.js';
import { ALLOCATED, MAYBE_NULL, NON_OWNING, RCU, type Reg, Register } from '../state/register.js';
import { specialFieldsAt } from '../state/special-fields.js';
import type { State } from '../state/state.js';

/** Settles every pointer that stands or falls with the one in `register`. */
export function assumeNullness(program: Program, state: State, register: number, isNull: boolean): void {
  const { id, refId } = state.top.regs[register];
  if (isNull && refId !== 0 && refId === id) forgetReference(state.top, id);
  state.updateAll((reg) => {
    if (reg.id !== id || !reg.has(MAYBE_NULL) || (id === 0 && !reg.has(RCU))) return reg;
    if (!reg.value.isZero || (reg.off !== 0 && !reg.has(ALLOCATED | NON_OWNING))) return reg;
    if (isNull) return new Register('scalar', reg.target, 0, reg.off, reg.value, 0, 0);
    const pointer = asNonNull(reg);
    // A lock is told from others by the id of the pointer that leads to it.
    return specialFieldsAt(program, pointer)?.spinLock === undefined ? pointer.withId(0, pointer.off) : pointer;
  });
}

/** A kernel pointer may be null whatever its type says, so being equal to one shows nothing. */
export function assumeEqualPointers({ top: { regs } }: State, dst: number, src: number): void {
  const shows = ({ kind }: Reg): boolean => kind !== 'scalar' && kind !== 'btf_id';
  if (!shows(regs[dst]) || !shows(regs[src])) return;
  if (isNeverNull(regs[dst]) && regs[src].has(MAYBE_NULL)) regs[src] = asNonNull(regs[src]);
  if (isNeverNull(regs[src]) && regs[dst].has(MAYBE_NULL)) regs[dst] = asNonNull(regs[dst]);
}
