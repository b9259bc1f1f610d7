// The world's tasks and cgroups, as numbers for helpers and as the kernel's structs.
import { integerOf } from '../../btf/values/encode.js';
import type { Machine } from '../machine.js';
import { sessionState } from '../state.js';
import { describedMemory } from './described-memory.js';
import { fieldNames, isWholeKernel, NOT_IN_TYPES, refuseField } from './fields.js';
import { KernelObject } from './kernel-object.js';
import type { Placer } from './placer.js';
import type { Fields, Task } from './world.js';

const DEFAULT_PID = 1000;
const DEFAULT_COMM = 'drybpf';
const ROOT_CGROUP = 1;
/** What helpers read of a task, whatever the types have. */
const BASIC_FIELDS = ['pid', 'tgid', 'uid', 'gid', 'comm', 'cgroup', 'cgroup_id'];

interface TaskFacts {
  readonly pid: number;
  readonly tgid: number;
  readonly uid: number;
  readonly gid: number;
  readonly comm: string;
}

const factsOf = ({ pid, tgid, uid = 0, gid = 0, comm = DEFAULT_COMM }: Task = {}): TaskFacts => ({
  uid,
  gid,
  comm,
  pid: pid ?? tgid ?? DEFAULT_PID,
  tgid: tgid ?? pid ?? DEFAULT_PID,
});

export const currentTask = ({ environment }: Machine): TaskFacts => factsOf(environment.world.task);

/** The ids of a task's or socket's cgroup and of its ancestors, the root's first. */
export function cgroupLineage({ host }: Machine, { cgroup, cgroup_id }: Fields = {}): number[] {
  return host.cgroupLineage(typeof cgroup === 'string' ? cgroup : Number(cgroup_id ?? ROOT_CGROUP));
}

/** The number in the name of the object that lies at an address: a task's pid or a cgroup's id. */
export function numberAt(machine: Machine, kind: 'task' | 'cgroup' | 'socket', address: number): number | undefined {
  const region = describedMemory(machine).at(address);
  const [found, number] = region?.address === address ? region.name.split(':') : [];
  return found === kind ? Number(number) : undefined;
}

function part(placer: Placer, struct: string, name: string): KernelObject {
  return new KernelObject(placer.machine, placer.types, struct, placer.claim(name, placer.typeNamed(struct)));
}

export function placeCgroup(placer: Placer, lineage: readonly number[]): number {
  const id = lineage.at(-1) ?? ROOT_CGROUP;
  const node = part(placer, 'kernfs_node', `node:${id}`).set({ id });
  const cgroup = part(placer, 'cgroup', `cgroup:${id}`).set({ kn: node.address, level: lineage.length - 1 });
  const parent = lineage.length > 1 ? placeCgroup(placer, lineage.slice(0, -1)) : 0;
  cgroup.within('self', 'cgroup_subsys_state').set({ cgroup: cgroup.address, parent });
  return cgroup.address;
}

function addRelatives(placer: Placer, task: KernelObject, given: Fields, path: string, pid: number): void {
  const [uid, gid] = ['uid', 'gid'].map((name) => integerOf(given[name] ?? 0, `${path}.${name}`));
  if (task.has('cred') || task.has('real_cred')) {
    const cred = part(placer, 'cred', `cred:${pid}`).set({ uid, euid: uid, suid: uid, fsuid: uid });
    cred.set({ gid, egid: gid, sgid: gid, fsgid: gid });
    task.set({ cred: cred.address, real_cred: cred.address });
  }
  if (task.has('cgroups')) {
    const dfl_cgrp = placeCgroup(placer, cgroupLineage(placer.machine, given));
    task.set({ cgroups: part(placer, 'css_set', `cgroups:${pid}`).set({ dfl_cgrp }).address });
  }
}

const filledOf = sessionState(() => new Set<number>());

/** A pid names one task, so what is said of it in several places adds up. */
export function placeTask(placer: Placer, given: Fields, path: string): number {
  const { machine } = placer;
  const pid = Number(integerOf(given.pid ?? given.tgid ?? 0, `${path}.pid`));
  const tgid = Number(integerOf(given.tgid ?? pid, `${path}.tgid`));
  const type = placer.typeNamed('task_struct');
  const task = part(placer, 'task_struct', `task:${pid}`);
  const listed = listedTasks(machine).find((other) => other.pid === pid);
  const merged = { ...listed?.fields, ...given };
  const isNew = !filledOf(machine).has(task.address);
  filledOf(machine).add(task.address);
  if (isNew) {
    task.set({ pid, tgid, group_leader: pid === tgid ? task.address : 0 });
    addRelatives(placer, task, merged, path, pid);
  }

  const known = [...BASIC_FIELDS, ...(type ? fieldNames(type.btf, type.id) : [])];
  const fields = Object.entries(isNew ? merged : given).filter(([name]) => {
    if (known.includes(name)) return !BASIC_FIELDS.includes(name) || task.has(name);
    refuseField(machine, path, name, known, type && isWholeKernel(type.btf) ? undefined : NOT_IN_TYPES);
    return false;
  });
  if (type) {
    placer.fill(type, machine.memory.at(task.address, type.btf.sizeOf(type.id)), Object.fromEntries(fields), path);
  }
  return task.address;
}

interface ListedTask extends TaskFacts {
  readonly fields: Task;
  readonly path: string;
}

/** The current task first. */
export function listedTasks({ environment: { world } }: Machine): ListedTask[] {
  return [world.task ?? {}, ...(world.tasks ?? [])].map((task, index) => {
    const facts = factsOf(task);
    return { ...facts, fields: { ...task, ...facts }, path: index === 0 ? 'task' : `tasks[${index - 1}]` };
  });
}

/** By the types, then the pid. A helper may ask for a task on every call. */
const addressesOf = sessionState(() => new Map<unknown, Map<number, number>>());

export function placeListed(placer: Placer, { pid, fields, path }: ListedTask): number {
  const all = addressesOf(placer.machine);
  const known = all.get(placer.types) ?? new Map<number, number>();
  const address = known.get(pid) ?? placeTask(placer, fields, path);
  all.set(placer.types, known.set(pid, address));
  return address;
}

export const placeCurrentTask = (placer: Placer): number => placeListed(placer, listedTasks(placer.machine)[0]);

/** Names a misspelt field even where the program never asks for the task's struct. */
export function checkTasks(placer: Placer): void {
  for (const task of listedTasks(placer.machine)) {
    if (Object.keys(task.fields).some((name) => !BASIC_FIELDS.includes(name))) placeListed(placer, task);
  }
}
