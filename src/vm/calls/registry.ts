// Every modelled helper and kfunc, by name.
import { CGROUP_CALLS } from './cgroups.js';
import { CHECKSUM_CALLS } from './checksums.js';
import { CONGESTION_CALLS } from './congestion.js';
import { CPUMASK_CALLS } from './cpumasks.js';
import type { Model } from './define.js';
import { DYNPTR_CALLS } from './dynptrs.js';
import { FILE_CALLS } from './files.js';
import { FLOW_CALLS } from './flow.js';
import { GRAPH_CALLS } from './graphs.js';
import { HEADER_OPTION_CALLS } from './header-options.js';
import { MAP_CALLS } from './maps.js';
import { MESSAGE_CALLS } from './messages.js';
import { OBJECT_CALLS } from './objects.js';
import { OUTPUT_CALLS } from './output.js';
import { PRINTING_CALLS } from './printing.js';
import { PROBE_READ_CALLS } from './probe-reads.js';
import { ROUTE_CALLS } from './routes.js';
import { ROUTING_CALLS } from './routing.js';
import { SKB_RESIZE_CALLS } from './skb-resize.js';
import { SKB_ROOM_CALLS } from './skb-room.js';
import { SKB_CALLS } from './skb.js';
import { SOCKET_MAP_CALLS } from './socket-maps.js';
import { SOCKET_OPTION_CALLS } from './socket-options.js';
import { SOCKET_CALLS } from './sockets.js';
import { STACK_CALLS } from './stacks.js';
import { STORAGE_CALLS } from './storage.js';
import { STRING_CALLS } from './strings.js';
import { SYNCOOKIE_CALLS } from './syncookies.js';
import { SYSTEM_CALLS } from './system.js';
import { TASK_CALLS } from './tasks.js';
import { TIMER_CALLS } from './timers.js';
import { TRACING_CALLS } from './tracing.js';
import { TUNNEL_CALLS } from './tunnels.js';
import { XDP_CALLS } from './xdp.js';

const FAMILIES = [
  CGROUP_CALLS,
  CHECKSUM_CALLS,
  CONGESTION_CALLS,
  CPUMASK_CALLS,
  DYNPTR_CALLS,
  FILE_CALLS,
  FLOW_CALLS,
  GRAPH_CALLS,
  HEADER_OPTION_CALLS,
  MAP_CALLS,
  MESSAGE_CALLS,
  OBJECT_CALLS,
  OUTPUT_CALLS,
  PRINTING_CALLS,
  PROBE_READ_CALLS,
  ROUTE_CALLS,
  ROUTING_CALLS,
  SKB_CALLS,
  SKB_RESIZE_CALLS,
  SKB_ROOM_CALLS,
  SOCKET_CALLS,
  SOCKET_MAP_CALLS,
  SOCKET_OPTION_CALLS,
  STACK_CALLS,
  STORAGE_CALLS,
  STRING_CALLS,
  SYNCOOKIE_CALLS,
  SYSTEM_CALLS,
  TASK_CALLS,
  TIMER_CALLS,
  TRACING_CALLS,
  TUNNEL_CALLS,
  XDP_CALLS,
];

const MODELS = new Map(FAMILIES.flatMap((family) => Object.entries(family)));

export const modelOf = (name: string): Model | undefined => MODELS.get(name);
