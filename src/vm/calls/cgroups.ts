// Calls about the cgroups of tasks and sockets.
import { u32Bytes, u32Of } from '../../maps/live-map.js';
import { E2BIG, EAGAIN } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { addEffect } from '../runs/current.js';
import { runState } from '../state.js';
import { placerAt } from '../world/placer.js';
import { cgroupLineage, listedTasks, numberAt, placeCgroup, placeListed } from '../world/tasks.js';
import { always, model, NO_EFFECT, SAME_POINTER, type Models } from './define.js';
import { packetSocket, socketAt } from './sockets.js';
import { kernelObject, NEXT_IN_WALK, startWalk } from './tasks.js';

/** Which tasks of a cgroup to walk: processes, threads of a threaded cgroup, or every thread. */
const TASK_WALKS = [0, 1, 3];

const ofCurrent = (machine: Machine): number[] => cgroupLineage(machine, machine.environment.world.task);
const ofSocket = (machine: Machine, at: number): number[] =>
  cgroupLineage(machine, { ...socketAt(machine, at).described });
const ofPacket = (machine: Machine): number[] => cgroupLineage(machine, { ...packetSocket(machine).described });

export const cgroupIdAt = (machine: Machine, address: number): number =>
  numberAt(machine, 'cgroup', address) ??
  (kernelObject(machine, 'cgroup', address).follow('kn', 'kernfs_node').get('id') || address);

function ofTask(machine: Machine, task: number): number[] {
  const listed = listedTasks(machine).find(({ pid }) => pid === numberAt(machine, 'task', task));
  const cgroup = kernelObject(machine, 'task_struct', task).follow('cgroups', 'css_set').get('dfl_cgrp');
  return cgroup ? machine.host.cgroupLineage(cgroupIdAt(machine, cgroup)) : cgroupLineage(machine, listed?.fields);
}

const idAt = (lineage: readonly number[], level = lineage.length - 1): bigint => BigInt(lineage[level] ?? 0);

function isUnder(machine: Machine, lineage: readonly number[], handle: number, index: number): number {
  const { live, descriptor } = machine.maps.at(handle);
  if (index >= descriptor.maxEntries) return -E2BIG;
  const slot = live.read(u32Bytes(index));
  return slot ? Number(lineage.includes(u32Of(slot))) : -EAGAIN;
}

function walkTasks(machine: Machine, iterator: number, state: number, flags: number): number {
  const id = cgroupIdAt(machine, kernelObject(machine, 'cgroup_subsys_state', state).get('cgroup'));
  const members = listedTasks(machine).filter(
    ({ pid, tgid, fields }) => cgroupLineage(machine, fields).at(-1) === id && (flags === 0 || pid === tgid),
  );
  const tasks = members.map((task) => placeListed(placerAt(machine), task));
  return startWalk(machine, iterator, TASK_WALKS.includes(flags) ? tasks : undefined);
}

/** What the system call will return, as the programs on a cgroup's hook have left it. */
const retvalOf = runState(({ environment }) => ({ value: Number(environment.world.ctx?.retval ?? 0) }));

export const CGROUP_CALLS: Models = {
  bpf_get_current_cgroup_id: model([], 's64', (machine) => idAt(ofCurrent(machine))),
  bpf_get_current_ancestor_cgroup_id: model(['int'], 's64', (machine, level) => idAt(ofCurrent(machine), level)),
  bpf_skb_cgroup_id: model([], 's64', (machine) => idAt(ofPacket(machine))),
  bpf_skb_ancestor_cgroup_id: model(['ptr', 'int'], 's64', (machine, _skb, level) => idAt(ofPacket(machine), level)),
  bpf_sk_cgroup_id: model(['ptr'], 's64', (machine, socket) => (socket ? idAt(ofSocket(machine, socket)) : 0n)),
  bpf_sk_ancestor_cgroup_id: model(['ptr', 'int'], 's64', (machine, socket, level) =>
    socket ? idAt(ofSocket(machine, socket), level) : 0n,
  ),
  bpf_current_task_under_cgroup: model(['ptr', 'u32'], 'int', (machine, map, index) =>
    isUnder(machine, ofCurrent(machine), map, index),
  ),
  bpf_skb_under_cgroup: model(['ptr', 'ptr', 'u32'], 'int', (machine, _skb, map, index) =>
    isUnder(machine, ofPacket(machine), map, index),
  ),
  bpf_task_under_cgroup: model(['ptr', 'ptr'], 'int', (machine, task, cgroup) =>
    Number(ofTask(machine, task).includes(cgroupIdAt(machine, cgroup))),
  ),
  bpf_cgroup_from_id: model(['wide'], 'ptr', (machine, id) => {
    const isNamed = listedTasks(machine).some(({ fields }) => cgroupLineage(machine, fields).includes(id));
    return isNamed || machine.host.hasCgroup(id) ? placeCgroup(placerAt(machine), machine.host.cgroupLineage(id)) : 0;
  }),
  bpf_cgroup_ancestor: model(['ptr', 'u32'], 'ptr', (machine, cgroup, level) => {
    const lineage = machine.host.cgroupLineage(cgroupIdAt(machine, cgroup));
    return level < lineage.length ? placeCgroup(placerAt(machine), lineage.slice(0, level + 1)) : 0;
  }),
  // There are no version 1 hierarchies.
  bpf_task_get_cgroup1: always(0),
  cgroup_rstat_updated: model(['ptr', 'int'], 'int', (machine, cgroup, cpu) =>
    addEffect(machine, 'rstat_updated', { cgroup: cgroupIdAt(machine, cgroup), cpu }),
  ),
  bpf_cgroup_acquire: SAME_POINTER,
  bpf_cgroup_release: NO_EFFECT,
  bpf_iter_css_task_new: model(['ptr', 'ptr', 'u32'], 'int', walkTasks),
  bpf_iter_css_task_next: NEXT_IN_WALK,
  bpf_iter_css_task_destroy: NO_EFFECT,
  bpf_get_retval: model([], 'int', (machine) => retvalOf(machine).value),
  bpf_set_retval: model(['int'], 'int', (machine, value) => {
    retvalOf(machine).value = value;
    return addEffect(machine, 'set_retval', { value });
  }),
};
