// Calls about tasks: the current one, finding and walking others, their memory areas, and signals.
import { PT_REGS } from '../../spec/contexts/layouts.js';
import { EINVAL, ENOENT, EPERM } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { addEffect } from '../runs/current.js';
import { sessionState } from '../state.js';
import { currentTypes, KernelObject } from '../world/kernel-object.js';
import { placerAt } from '../world/placer.js';
import { currentTask, listedTasks, numberAt, placeCurrentTask, placeListed } from '../world/tasks.js';
import { model, NO_EFFECT, SAME_POINTER, type Model, type Models } from './define.js';
import { failInto } from './probe-reads.js';

const MAX_SIGNAL = 64;
const INIT_PID = 1;
const [PIDTYPE_PID, PIDTYPE_TGID] = [0, 1];
const [ALL_PROCESSES, ALL_THREADS, THREADS_OF_ONE] = [0, 1, 2];
/** The inode of the first pid namespace, which is the only one here. */
const PID_NAMESPACE_INODE = 0xefff_fffc;
const PID_NAMESPACE_INFO_SIZE = 8;

const pair = (high: number, low: number): bigint => (BigInt(high) << 32n) | BigInt(low);

/** By an iterator's address, the objects that it has yet to give. */
const walksOf = sessionState(() => new Map<number, number[]>());

export function startWalk(machine: Machine, iterator: number, objects: number[] | undefined): number {
  walksOf(machine).set(iterator, objects ?? []);
  return objects ? 0 : -EINVAL;
}

export const NEXT_IN_WALK: Model = model(['ptr'], 'ptr', (machine, at) => walksOf(machine).get(at)?.shift() ?? 0);

export const kernelObject = (machine: Machine, struct: string, address: number): KernelObject =>
  new KernelObject(machine, currentTypes(machine), struct, address);

function idsOf(machine: Machine, task: number): { pid: number; tgid: number } {
  const pid = numberAt(machine, 'task', task) ?? 0;
  const tgid = kernelObject(machine, 'task_struct', task).get('tgid') || pid;
  return listedTasks(machine).find((listed) => listed.pid === pid) ?? { pid, tgid };
}

function walkTasks(machine: Machine, iterator: number, task: number, flags: number): number {
  if (flags > THREADS_OF_ONE || (flags === THREADS_OF_ONE && task === 0)) {
    return startWalk(machine, iterator, undefined);
  }
  const wanted = listedTasks(machine).filter(({ pid, tgid }) =>
    flags === ALL_PROCESSES ? pid === tgid : flags === ALL_THREADS || tgid === idsOf(machine, task).tgid,
  );
  const tasks = wanted.map((listed) => placeListed(placerAt(machine), listed));
  return startWalk(machine, iterator, tasks);
}

/** Those of a task's memory areas that end past an address. Only the current process has any. */
function areasFrom(machine: Machine, task: number, address: number): KernelObject[] {
  const placer = placerAt(machine);
  const described = idsOf(machine, task).tgid === currentTask(machine).tgid ? machine.environment.world.vmas : [];
  return (described ?? [])
    .map((fields, index) => placer.word(fields, `vmas[${index}]`, placer.typeNamed('vm_area_struct')))
    .map((area) => kernelObject(machine, 'vm_area_struct', Number(area)))
    .filter((area) => area.get('vm_end') > address);
}

function findArea(machine: Machine, task: number, address: number, callback: number, context: bigint, flags: number) {
  if (flags !== 0) return -EINVAL;
  const area = areasFrom(machine, task, address).at(0);
  if (!area || area.get('vm_start') > address) return -ENOENT;
  machine.callbackAt(callback)(task, area.address, context);
  return 0;
}

function signal(machine: Machine, number: number, kind: number, { pid, tgid }: { pid: number; tgid: number }): number {
  if (kind !== PIDTYPE_PID && kind !== PIDTYPE_TGID) return -EINVAL;
  if (tgid === INIT_PID) return -EPERM;
  if (number > MAX_SIGNAL) return -EINVAL;
  return addEffect(machine, 'signal', { signal: number, ...(kind === PIDTYPE_PID ? { pid } : { tgid }) });
}

const signaller = (kind: number): Model =>
  model(['u32'], 'int', (machine, number) => signal(machine, number, kind, currentTask(machine)));

const follower = (path: (task: KernelObject) => number): Model =>
  model(['ptr'], 'ptr', (machine, task) => path(kernelObject(machine, 'task_struct', task)));

const registersOf = sessionState((machine) => machine.temporary(PT_REGS.size));
const current = model([], 'ptr', (machine) => placeCurrentTask(placerAt(machine)));

export const TASK_CALLS: Models = {
  bpf_get_current_pid_tgid: model([], 's64', (machine) => pair(currentTask(machine).tgid, currentTask(machine).pid)),
  bpf_get_current_uid_gid: model([], 's64', (machine) => pair(currentTask(machine).gid, currentTask(machine).uid)),
  bpf_get_current_comm: model(['ptr', 'u32'], 'void', (machine, to, size) => {
    machine.memory.clear(to, size);
    machine.memory.write(to, Buffer.from(currentTask(machine).comm).subarray(0, size - 1));
  }),
  bpf_get_ns_current_pid_tgid: model(['wide', 'wide', 'ptr', 'u32'], 'int', (machine, _device, inode, to, size) => {
    if (size !== PID_NAMESPACE_INFO_SIZE || inode !== PID_NAMESPACE_INODE) return failInto(machine, to, size, EINVAL);
    machine.memory.setU64(to, pair(currentTask(machine).tgid, currentTask(machine).pid));
    return 0;
  }),
  bpf_get_current_task: current,
  bpf_get_current_task_btf: current,
  bpf_task_pt_regs: model([], 'ptr', registersOf),
  bpf_task_from_pid: model(['int'], 'ptr', (machine, pid) => {
    const task = listedTasks(machine).find((listed) => listed.pid === pid);
    return task ? placeListed(placerAt(machine), task) : 0;
  }),
  bpf_task_acquire: SAME_POINTER,
  bpf_task_release: NO_EFFECT,
  bpf_iter_task_new: model(['ptr', 'ptr', 'u32'], 'int', walkTasks),
  bpf_iter_task_next: NEXT_IN_WALK,
  bpf_iter_task_destroy: NO_EFFECT,
  bpf_find_vma: model(['ptr', 'wide', 'ptr', 's64', 'wide'], 'int', findArea),
  bpf_iter_task_vma_new: model(['ptr', 'ptr', 'wide'], 'int', (machine, iterator, task, from) =>
    startWalk(
      machine,
      iterator,
      areasFrom(machine, task, from).map(({ address }) => address),
    ),
  ),
  bpf_iter_task_vma_next: NEXT_IN_WALK,
  bpf_iter_task_vma_destroy: NO_EFFECT,
  bpf_send_signal: signaller(PIDTYPE_TGID),
  bpf_send_signal_thread: signaller(PIDTYPE_PID),
  bpf_send_signal_task: model(['ptr', 'u32', 'u32'], 'int', (machine, task, number, kind) =>
    signal(machine, number, kind, idsOf(machine, task)),
  ),
  bpf_task_mm_grab: follower((task) => task.get('mm')),
  bpf_mm_drop: NO_EFFECT,
  bpf_get_task_exe_file: follower((task) => task.follow('mm', 'mm_struct').get('exe_file')),
  bpf_put_file: NO_EFFECT,
};
