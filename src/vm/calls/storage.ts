// Calls on the local storage of sockets, tasks, inodes and cgroups. An entry's key is its owner's number.
import { u32Bytes } from '../../maps/live-map.js';
import { EINVAL } from '../../uapi/errno.js';
import { BPF_NOEXIST } from '../../uapi/flags.js';
import type { Machine } from '../machine.js';
import { OWN_SOCKET_ID } from '../world/sockets.js';
import { numberAt } from '../world/tasks.js';
import { cgroupIdAt } from './cgroups.js';
import { model, type Model, type Models } from './define.js';
import { socketAt } from './sockets.js';
import { kernelObject } from './tasks.js';

const CREATE = 1;

/** Undefined for an object that can have no storage. */
type Owner = (machine: Machine, address: number) => number | undefined;

const ofSocket: Owner = (machine, at) => (socketAt(machine, at).isFull ? socketAt(machine, at).id : undefined);
const ofTask: Owner = (machine, at) => numberAt(machine, 'task', at) ?? at;
const ofInode: Owner = (machine, at) => kernelObject(machine, 'inode', at).get('i_ino') || at;

const getter = (ownerOf: Owner): Model =>
  model(['ptr', 'ptr', 'ptr', 'wide'], 'ptr', (machine, handle, object, initial, flags) => {
    const owner = object === 0 || flags > CREATE ? undefined : ownerOf(machine, object);
    if (owner === undefined) return 0;
    const map = machine.maps.at(handle);
    const key = u32Bytes(owner);
    if (flags === CREATE && !map.live.read(key)) {
      const value = initial ? map.valueAt(initial) : new Uint8Array(map.descriptor.valueSize);
      map.values.update(key, value, BPF_NOEXIST, 0, false);
      // A socket that the run made up ends with it.
      if (ownerOf === ofSocket && owner === OWN_SOCKET_ID) machine.atEnd(() => map.values.delete(key));
    }
    return map.values.lookup(key) ?? 0;
  });

const deleter = (ownerOf: Owner): Model =>
  model(['ptr', 'ptr'], 'int', (machine, handle, object) => {
    const owner = object === 0 ? undefined : ownerOf(machine, object);
    return owner === undefined ? -EINVAL : -machine.maps.at(handle).values.delete(u32Bytes(owner));
  });

export const STORAGE_CALLS: Models = {
  bpf_sk_storage_get: getter(ofSocket),
  bpf_sk_storage_delete: deleter(ofSocket),
  bpf_task_storage_get: getter(ofTask),
  bpf_task_storage_delete: deleter(ofTask),
  bpf_inode_storage_get: getter(ofInode),
  bpf_inode_storage_delete: deleter(ofInode),
  bpf_cgrp_storage_get: getter(cgroupIdAt),
  bpf_cgrp_storage_delete: deleter(cgroupIdAt),
};
