// Calls on timers and work queues.
import { EBUSY, EDEADLK, EINVAL } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { timersOf, type TimerKind } from '../timers.js';
import { model, within, type Model, type Models } from './define.js';

/** Real time, monotonic time and boot time. */
const CLOCKS = [0, 1, 7];
const [BPF_F_TIMER_ABS, TIMER_FLAGS] = [1, 3];

const initialise = (kind: TimerKind, validFlags: readonly number[]): Model =>
  model(['ptr', 'ptr', kind === 'timer' ? 'wide' : 'u32'], 'int', (machine, address, _map, flags) => {
    const timers = timersOf(machine);
    const slot = timers.slotAt(kind, address);
    if (!validFlags.includes(flags)) return -EINVAL;
    if (timers.at(kind, address)) return -EBUSY;
    if (slot) timers.create(slot);
    return 0;
  });

function setCallback(machine: Machine, kind: TimerKind, address: number, callback: number): number {
  const timer = timersOf(machine).at(kind, address);
  if (!timer) return -EINVAL;
  const { program } = machine.site;
  const subprogram = machine.instanceOf(program).subprogramOf(callback) ?? machine.stop('the callback is no function');
  timersOf(machine).change(timer, { programId: program.id, subprogram });
  return 0;
}

function start(machine: Machine, kind: TimerKind, address: number, time: bigint): number {
  const timer = timersOf(machine).at(kind, address);
  if (!timer?.programId) return -EINVAL;
  timersOf(machine).start(timer, time);
  return 0;
}

export const TIMER_CALLS: Models = {
  bpf_timer_init: initialise('timer', CLOCKS),
  bpf_timer_set_callback: model(['ptr', 'ptr'], 'int', (machine, timer, callback) =>
    setCallback(machine, 'timer', timer, callback),
  ),
  bpf_timer_start: model(['ptr', 's64', 'wide'], 'int', (machine, timer, time, flags) => {
    const from = flags & BPF_F_TIMER_ABS ? 0n : machine.environment.clock.now;
    return within(flags, TIMER_FLAGS) ? start(machine, 'timer', timer, from + time) : -EINVAL;
  }),
  bpf_timer_cancel: model(['ptr'], 'int', (machine, address) => {
    const timers = timersOf(machine);
    const timer = timers.at('timer', address);
    if (!timer) return -EINVAL;
    return timer === timers.running ? -EDEADLK : Number(timers.cancel(timer));
  }),
  bpf_wq_init: initialise('workqueue', [0]),
  bpf_wq_set_callback_impl: model(['ptr', 'ptr', 'u32'], 'int', (machine, work, callback, flags) =>
    flags === 0 ? setCallback(machine, 'workqueue', work, callback) : -EINVAL,
  ),
  bpf_wq_start: model(['ptr', 'u32'], 'int', (machine, work, flags) =>
    flags === 0 ? start(machine, 'workqueue', work, 0n) : -EINVAL,
  ),
};
