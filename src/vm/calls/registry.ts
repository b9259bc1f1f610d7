// Every modelled helper and kfunc, by name.
import { CHECKSUM_CALLS } from './checksums.js';
import type { Model } from './define.js';
import { DYNPTR_CALLS } from './dynptrs.js';
import { FLOW_CALLS } from './flow.js';
import { GRAPH_CALLS } from './graphs.js';
import { MAP_CALLS } from './maps.js';
import { OBJECT_CALLS } from './objects.js';
import { OUTPUT_CALLS } from './output.js';
import { ROUTING_CALLS } from './routing.js';
import { SKB_RESIZE_CALLS } from './skb-resize.js';
import { SKB_CALLS } from './skb.js';
import { SYNCOOKIE_CALLS } from './syncookies.js';
import { SYSTEM_CALLS } from './system.js';
import { TUNNEL_CALLS } from './tunnels.js';
import { XDP_CALLS } from './xdp.js';

const FAMILIES = [
  CHECKSUM_CALLS,
  DYNPTR_CALLS,
  FLOW_CALLS,
  GRAPH_CALLS,
  MAP_CALLS,
  OBJECT_CALLS,
  OUTPUT_CALLS,
  ROUTING_CALLS,
  SKB_CALLS,
  SKB_RESIZE_CALLS,
  SYNCOOKIE_CALLS,
  SYSTEM_CALLS,
  TUNNEL_CALLS,
  XDP_CALLS,
];

const MODELS = new Map(FAMILIES.flatMap((family) => Object.entries(family)));

export const modelOf = (name: string): Model | undefined => MODELS.get(name);
