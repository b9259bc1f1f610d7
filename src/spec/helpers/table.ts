// Every helper, by number and by name.
import { HELPER_NAMES, type HelperName } from '../../uapi/helpers.js';
import { BUFFER_HELPERS } from './entries/buffers.js';
import { GENERAL_HELPERS } from './entries/general.js';
import { HOOK_HELPERS } from './entries/hooks.js';
import { MAP_HELPERS } from './entries/maps.js';
import { PACKET_HELPERS } from './entries/packets.js';
import { ROUTING_HELPERS } from './entries/routing.js';
import { SOCKET_HELPERS } from './entries/sockets.js';
import { STORAGE_HELPERS } from './entries/storage.js';
import { TCP_HELPERS } from './entries/tcp.js';
import { TRACING_HELPERS } from './entries/tracing.js';
import type { Helper, HelperEntry } from './entry.js';

const ENTRIES: Record<Exclude<HelperName, 'unspec'>, HelperEntry> = {
  ...BUFFER_HELPERS,
  ...GENERAL_HELPERS,
  ...HOOK_HELPERS,
  ...MAP_HELPERS,
  ...PACKET_HELPERS,
  ...ROUTING_HELPERS,
  ...SOCKET_HELPERS,
  ...STORAGE_HELPERS,
  ...TCP_HELPERS,
  ...TRACING_HELPERS,
};

/** In the order of their numbers, from 1. */
export const HELPERS: readonly Helper[] = HELPER_NAMES.flatMap((name, number) =>
  name === 'unspec' ? [] : [{ number, name, ...ENTRIES[name] }],
);

export const helperNumbered = (number: number): Helper | undefined => HELPERS[number - 1];

export const helperNumber = (name: HelperName): number => HELPER_NAMES.indexOf(name);

export const signatureOf = ({ c, name }: Helper): string => c.replace('@', `bpf_${name}`);
