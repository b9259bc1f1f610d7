// Calls on the maps that hold sockets. A value is a socket's id.
import { ByteWriter } from '../../base/bytes.js';
import { u32Bytes, u32Of } from '../../maps/live-map.js';
import { SOCK_OPS } from '../../spec/contexts/layouts.js';
import { EAFNOSUPPORT, EINVAL, ENOENT, EOPNOTSUPP, EPROTOTYPE } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import type { GuestMap } from '../maps/space.js';
import { addEffect } from '../runs/current.js';
import { socketsOf, type Socket } from '../world/sockets.js';
import { model, within, type Model, type Models } from './define.js';
import { BPF_F_INGRESS } from './routing.js';
import { packetSocket } from './sockets.js';

const [SK_DROP, SK_PASS] = [0, 1];
/** The operations of a socket that has just connected, been accepted or begun to listen. */
const ENTERING_OPERATIONS = [4, 5, 11];

function idIn({ live }: GuestMap, key: Uint8Array): number | undefined {
  const value = live.read(key);
  return value && u32Of(value);
}

export function lookUpSocket(machine: Machine, map: GuestMap, key: Uint8Array): number {
  const id = idIn(map, key);
  if (id === undefined) return 0;
  const remedy = `describe it in a world file, as in {"sockets": [{"id": ${id}, "local_port": 80}]}`;
  return (socketsOf(machine).withId(id) ?? machine.stop(`the map holds socket ${id}; ${remedy}`)).view.address;
}

function hold({ live, descriptor }: GuestMap, key: Uint8Array, { id }: Socket, flags: number): number {
  return -live.update(key, new ByteWriter().u64(id).finish().subarray(0, descriptor.valueSize), flags);
}

/** Only a socket that can receive may enter. */
export function updateSocket(machine: Machine, map: GuestMap, key: Uint8Array, address: number, flags: number): number {
  const socket = socketsOf(machine).at(address);
  if (!socket?.isFull) return -EINVAL;
  const receives = socket.isUdp
    ? socket.view.get('src_port') !== 0
    : socket.isIn('established') || socket.isIn('listen');
  return receives ? hold(map, key, socket, flags) : -EOPNOTSUPP;
}

const enter = model(['ptr', 'ptr', 'ptr', 'wide'], 'int', (machine, context, handle, key, flags) => {
  const map = machine.maps.at(handle);
  const mayEnter = ENTERING_OPERATIONS.includes(machine.memory.u32(context + SOCK_OPS.fields.op.offset));
  return mayEnter ? hold(map, map.keyAt(key), packetSocket(machine), flags) : -EOPNOTSUPP;
});

const redirector = (byIndex: boolean): Model =>
  model(['ptr', 'ptr', 'u32', 'wide'], 'int', (machine, _context, handle, key, flags) => {
    const map = machine.maps.at(handle);
    const id = idIn(map, byIndex ? u32Bytes(key) : map.keyAt(key));
    if (id === undefined || !within(flags, BPF_F_INGRESS) || socketsOf(machine).withId(id)?.isIn('listen')) {
      return SK_DROP;
    }
    addEffect(machine, 'redirect', { socket: id, direction: flags ? 'ingress' : 'egress' });
    return SK_PASS;
  });

function select(machine: Machine, _context: number, handle: number, key: number): number {
  const map = machine.maps.at(handle);
  const id = idIn(map, map.keyAt(key));
  if (id === undefined) return -ENOENT;
  const own = packetSocket(machine).view;
  const chosen = socketsOf(machine).withId(id)?.view ?? own;
  if (chosen.get('protocol') !== own.get('protocol')) return -EPROTOTYPE;
  return chosen.get('family') === own.get('family') ? addEffect(machine, 'assign', { socket: id }) : -EAFNOSUPPORT;
}

export const SOCKET_MAP_CALLS: Models = {
  bpf_sock_map_update: enter,
  bpf_sock_hash_update: enter,
  bpf_sk_redirect_map: redirector(true),
  bpf_sk_redirect_hash: redirector(false),
  bpf_msg_redirect_map: redirector(true),
  bpf_msg_redirect_hash: redirector(false),
  bpf_sk_select_reuseport: model(['ptr', 'ptr', 'ptr'], 'int', select),
};
