// Which maps each helper takes, and which helpers each map allows.
import type { HelperName } from '../../uapi/helpers.js';
import type { MapType } from '../../uapi/map-types.js';
import type { ProgramType } from '../../uapi/program-types.js';
import type { Capabilities } from '../capabilities.js';
import type { ProgramRole } from '../program-role.js';

/** Helpers that take only certain maps. */
const SPECIALISTS: readonly (readonly [readonly HelperName[], readonly MapType[]])[] = [
  [['tail_call'], ['prog_array']],
  [['perf_event_read', 'perf_event_read_value', 'perf_event_output', 'skb_output', 'xdp_output'], ['perf_event_array']],
  [['ringbuf_output', 'ringbuf_reserve', 'ringbuf_query', 'ringbuf_reserve_dynptr'], ['ringbuf']],
  [['user_ringbuf_drain'], ['user_ringbuf']],
  [['get_stackid'], ['stack_trace']],
  [['skb_under_cgroup', 'current_task_under_cgroup'], ['cgroup_array']],
  [['redirect_map'], ['devmap', 'devmap_hash', 'cpumap', 'xskmap']],
  [['sk_redirect_map', 'msg_redirect_map', 'sock_map_update'], ['sockmap']],
  [['sk_redirect_hash', 'msg_redirect_hash', 'sock_hash_update'], ['sockhash']],
  [['sk_select_reuseport'], ['reuseport_sockarray', 'sockmap', 'sockhash']],
  [['map_pop_elem'], ['queue', 'stack']],
  [
    ['map_peek_elem', 'map_push_elem'],
    ['queue', 'stack', 'bloom_filter'],
  ],
  [['map_lookup_percpu_elem'], ['percpu_array', 'percpu_hash', 'lru_percpu_hash']],
  [['get_local_storage'], ['cgroup_storage', 'percpu_cgroup_storage']],
  [['sk_storage_get', 'sk_storage_delete'], ['sk_storage']],
  [['inode_storage_get', 'inode_storage_delete'], ['inode_storage']],
  [['task_storage_get', 'task_storage_delete'], ['task_storage']],
  [['cgrp_storage_get', 'cgrp_storage_delete'], ['cgrp_storage']],
];

const MAPS_TAKEN = new Map(SPECIALISTS.flatMap(([helpers, maps]) => helpers.map((helper) => [helper, maps] as const)));

/** The maps that `bpf_for_each_map_elem` can go through. */
export const ITERABLE_MAPS: readonly MapType[] = [
  'hash',
  'array',
  'percpu_hash',
  'percpu_array',
  'lru_hash',
  'lru_percpu_hash',
];

/** Maps that every general helper takes. */
const GENERAL: readonly MapType[] = [...ITERABLE_MAPS, 'lpm_trie', 'arena'];

/** Other maps in which a program may look up. */
const READABLE: readonly MapType[] = [
  'array_of_maps',
  'hash_of_maps',
  'devmap',
  'devmap_hash',
  'xskmap',
  'sockmap',
  'sockhash',
];

const LOCAL_STORAGE: readonly MapType[] = ['sk_storage', 'inode_storage', 'task_storage', 'cgrp_storage'];

const SOCKET_MAP_WRITERS: readonly ProgramType[] = [
  'socket_filter',
  'sched_cls',
  'sched_act',
  'xdp',
  'sk_reuseport',
  'flow_dissector',
  'sk_lookup',
];

/** Undefined for a helper that takes any general map. */
export const mapsTakenBy = (helper: HelperName): readonly MapType[] | undefined => MAPS_TAKEN.get(helper);

export const isSocketMap = (type: MapType): boolean => type === 'sockmap' || type === 'sockhash';

function mayChangeSocketMap({ type, attachType }: ProgramRole, helper: HelperName): boolean {
  if (type === 'sock_ops') return helper === 'map_delete_elem';
  return type === 'tracing' ? attachType === 'trace_iter' : SOCKET_MAP_WRITERS.includes(type);
}

export function helperTakesMap(helper: HelperName, map: MapType, role: ProgramRole): boolean {
  const taken = mapsTakenBy(helper);
  if (taken) return taken.includes(map);
  if (GENERAL.includes(map)) return true;
  if (helper === 'kptr_xchg') return LOCAL_STORAGE.includes(map);
  if (helper === 'map_lookup_elem') return READABLE.includes(map);
  const changes = helper === 'map_update_elem' || helper === 'map_delete_elem';
  return changes && isSocketMap(map) && mayChangeSocketMap(role, helper);
}

/** The maps that a sleepable program may use. */
const SLEEPABLE_MAPS: readonly MapType[] = [
  ...ITERABLE_MAPS,
  ...LOCAL_STORAGE,
  'array_of_maps',
  'hash_of_maps',
  'ringbuf',
  'user_ringbuf',
  'arena',
];

export const isSleepableMap = (type: MapType, can: Capabilities): boolean =>
  type === 'queue' || type === 'stack' ? can.sleepableQueues : SLEEPABLE_MAPS.includes(type);
