// Calls on maps: elements, queues, iteration, arenas, and a cgroup program's storage.
import { ByteWriter } from '../../base/bytes.js';
import { u32Bytes, u32Of } from '../../maps/live-map.js';
import { ATTACH_TYPES } from '../../uapi/attach-types.js';
import { EINVAL, ENOENT } from '../../uapi/errno.js';
import { BPF_F_LOCK } from '../../uapi/flags.js';
import type { Machine } from '../machine.js';
import { arenaOf } from '../maps/arena.js';
import type { GuestMap } from '../maps/space.js';
import { currentRun } from '../runs/current.js';
import { sessionState } from '../state.js';
import { model, type Models } from './define.js';
import { lookUpSocket, updateSocket } from './socket-maps.js';

const NUMA_NO_NODE = -1;

const holdsSockets = ({ descriptor: { type } }: GuestMap): boolean =>
  type === 'sockmap' || type === 'sockhash' || type === 'reuseport_sockarray';

/** Memory that stands for something of a map's until the session ends, by the map and a number within it. */
const standInsOf = sessionState(() => new Map<string, number>());

function standIn(machine: Machine, map: GuestMap, number: number, size: number): number {
  const standIns = standInsOf(machine);
  const name = `${map.handle}:${number}`;
  const address = standIns.get(name) ?? machine.temporary(size);
  standIns.set(name, address);
  return address;
}

function lookup(machine: Machine, handle: number, keyAddress: number): number {
  const map = machine.maps.at(handle);
  const key = map.keyAt(keyAddress);
  const { type } = map.descriptor;
  if (type === 'array_of_maps' || type === 'hash_of_maps') {
    const slot = map.live.read(key);
    const inner = slot && machine.host.map(u32Of(slot));
    return inner ? machine.maps.of(inner).handle : 0;
  }
  if (holdsSockets(map)) return lookUpSocket(machine, map, key);
  if (type !== 'xskmap') return map.values.lookup(key, machine.environment.cpu) ?? 0;
  if (!map.live.read(key)) return 0;
  // An AF_XDP socket shows only its queue, which by convention is its key.
  const socket = standIn(machine, map, u32Of(key), key.length);
  machine.memory.write(socket, key);
  return socket;
}

function update(machine: Machine, handle: number, key: number, value: number, flags: number): number {
  const map = machine.maps.at(handle);
  if (holdsSockets(map)) return updateSocket(machine, map, map.keyAt(key), value, flags);
  const keepsEntry = (flags & BPF_F_LOCK) !== 0;
  return -map.values.update(map.keyAt(key), map.valueAt(value), flags, machine.environment.cpu, keepsEntry);
}

function fetch(machine: Machine, map: GuestMap, to: number, value: Uint8Array | undefined): number {
  if (value) machine.memory.write(to, value);
  else machine.memory.clear(to, map.descriptor.valueSize);
  return value ? 0 : -ENOENT;
}

function forEach(machine: Machine, handle: number, callbackAddress: number, context: bigint, flags: number): number {
  if (flags !== 0) return -EINVAL;
  const { memory, environment } = machine;
  const { live, values, descriptor } = machine.maps.at(handle);
  const callback = machine.callbackAt(callbackAddress);
  const keyCopy = memory.allocate(descriptor.keySize);
  // The callback may add and delete entries, so a hash's keys are listed first.
  const listed = descriptor.type.endsWith('array') ? undefined : [...live.keys()];
  let visited = 0;
  for (let index = 0; index < (listed?.length ?? descriptor.maxEntries); index++) {
    const key = listed?.[index] ?? u32Bytes(index);
    const value = values.lookup(key, environment.cpu);
    if (value === undefined) continue;
    visited++;
    memory.write(keyCopy, key);
    if (callback(handle, keyCopy, value, context) !== 0n) break;
  }
  memory.release(keyCopy, descriptor.keySize);
  return visited;
}

function allocatePages(
  machine: Machine,
  handle: number,
  at: bigint,
  count: number,
  node: number,
  flags: number,
): bigint {
  const { live, descriptor } = machine.maps.at(handle);
  const valid = descriptor.type === 'arena' && flags === 0 && count > 0 && (node === NUMA_NO_NODE || node === 0);
  return valid ? arenaOf(machine, live).allocate(at, count) : 0n;
}

/** A test run has no cgroup: Linux gives it storage of its own and throws that away afterwards. */
function cgroupStorage(machine: Machine, handle: number): number {
  const map = machine.maps.at(handle);
  const { keySize, valueSize } = map.descriptor;
  const { cgroupId, name } = currentRun(machine).event ?? {};
  const key = new ByteWriter()
    .u64(cgroupId ?? 0)
    .u64(ATTACH_TYPES.findIndex((type) => type === name) >>> 0)
    .finish();
  return map.values.lookup(key.subarray(0, keySize), machine.environment.cpu) ?? standIn(machine, map, 0, valueSize);
}

export const MAP_CALLS: Models = {
  bpf_map_lookup_elem: model(['ptr', 'ptr'], 'ptr', lookup),
  bpf_map_update_elem: model(['ptr', 'ptr', 'ptr', 'wide'], 'int', update),
  bpf_map_delete_elem: model(['ptr', 'ptr'], 'int', ({ maps }, handle, key) => {
    const map = maps.at(handle);
    return -map.values.delete(map.keyAt(key));
  }),
  bpf_map_lookup_percpu_elem: model(['ptr', 'ptr', 'u32'], 'ptr', ({ maps }, handle, key, cpu) => {
    const map = maps.at(handle);
    return cpu < map.live.cpus ? (map.values.lookup(map.keyAt(key), cpu) ?? 0) : 0;
  }),
  bpf_map_push_elem: model(['ptr', 'ptr', 'wide'], 'int', ({ maps }, handle, value, flags) => {
    const map = maps.at(handle);
    return -map.live.push(map.valueAt(value), flags);
  }),
  bpf_map_pop_elem: model(['ptr', 'ptr'], 'int', (machine, handle, to) => {
    const map = machine.maps.at(handle);
    return fetch(machine, map, to, map.live.pop());
  }),
  bpf_map_peek_elem: model(['ptr', 'ptr'], 'int', (machine, handle, value) => {
    const map = machine.maps.at(handle);
    if (map.descriptor.type !== 'bloom_filter') return fetch(machine, map, value, map.live.peek());
    return map.live.mayContain(map.valueAt(value)) ? 0 : -ENOENT;
  }),
  bpf_for_each_map_elem: model(['ptr', 'ptr', 's64', 'wide'], 'int', forEach),
  bpf_map_sum_elem_count: model(['ptr'], 'int', ({ maps }, handle) => {
    const map = handle === 0 ? undefined : maps.at(handle);
    return map?.descriptor.type.includes('hash') ? map.live.size : 0;
  }),
  bpf_get_local_storage: model(['ptr'], 'ptr', cgroupStorage),
  bpf_arena_alloc_pages: model(['ptr', 's64', 'u32', 'int', 'wide'], 's64', allocatePages),
  bpf_arena_free_pages: model(['ptr', 'wide', 'u32'], 'void', (machine, handle, address, count) => {
    const { live, descriptor } = machine.maps.at(handle);
    if (descriptor.type === 'arena' && address !== 0) arenaOf(machine, live).free(address >>> 0, count);
  }),
};
