// Calls that find the world's sockets, tell their kinds apart, and assign them.
import { equalBytes } from '../../base/bytes.js';
import { SK_LOOKUP } from '../../spec/contexts/layouts.js';
import * as errno from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { packetAt, skbAt } from '../packet/current.js';
import { AF_INET, AF_INET6, IPPROTO_TCP, IPPROTO_UDP } from '../packet/packet.js';
import { addEffect, currentRun } from '../runs/current.js';
import { GuestStruct } from '../struct.js';
import { placerAt } from '../world/placer.js';
import { AF_UNIX, socketsOf, type Socket } from '../world/sockets.js';
import { always, model, NO_EFFECT, within, type Model, type Models } from './define.js';
import { kernelObject } from './tasks.js';

/** The sizes of a `bpf_sock_tuple`: two addresses, then two ports. */
const [TUPLE_V4, TUPLE_V6] = [12, 36];
const [BPF_SK_LOOKUP_F_REPLACE, LOOKUP_FLAGS] = [1, 3];
const FIRST_NAMESPACE_COOKIE = 1;

/** The socket of the packet or the hook. */
export const packetSocket = (machine: Machine): Socket => currentRun(machine).socket ?? socketsOf(machine).own();

export const socketAt = (machine: Machine, address: number): Socket =>
  socketsOf(machine).at(address) ?? machine.stop('the call needs a socket');

/** For calls that take a socket from some types of program, and the context from the others. */
export function socketOrContext(machine: Machine, address: number): Socket {
  const { request } = machine.site.program;
  const takesSocket = ['tracing', 'lsm', 'struct_ops'].includes(request.type);
  const isSocket = takesSocket || socketsOf(machine).known(address);
  return isSocket ? socketAt(machine, address) : packetSocket(machine);
}

/** How closely a socket matches a packet that arrives: 0 for not at all. */
function closeness(machine: Machine, { view }: Socket, tuple: number, size: number): number {
  const { memory } = machine;
  const [version, width] = size === TUPLE_V4 ? (['ip4', 4] as const) : (['ip6', 16] as const);
  const isAny = view.bytes('src_ip4').every((byte) => byte === 0) && view.bytes('src_ip6').every((byte) => byte === 0);
  // An IPv6 socket that is bound to no address also takes IPv4.
  if (view.get('family') !== (size === TUPLE_V4 ? AF_INET : AF_INET6) && !(isAny && view.get('family') === AF_INET6)) {
    return 0;
  }
  if (view.get('src_port') !== memory.be16(tuple + 2 * width + 2)) return 0;
  if (!isAny && !equalBytes(view.bytes(`src_${version}`), memory.at(tuple + width, width))) return 0;
  if (view.get('dst_port') === 0) return isAny ? 1 : 2;
  const isPeer = equalBytes(view.bytes(`dst_${version}`), memory.at(tuple, width));
  return isPeer && view.get('dst_port') === memory.u16(tuple + 2 * width) ? 3 : 0;
}

const finder = (protocol: number, onlyFull: boolean): Model =>
  model(['ptr', 'ptr', 'u32', 'int', 'wide'], 'ptr', (machine, _context, tuple, size, namespace, flags) => {
    if ((size !== TUPLE_V4 && size !== TUPLE_V6) || flags !== 0 || namespace >= 0) return 0;
    const best = (eligible: (socket: Socket) => boolean): Socket | undefined =>
      socketsOf(machine)
        .listed.filter((socket) => socket.view.get('protocol') === protocol && eligible(socket))
        .map((socket) => ({ socket, score: closeness(machine, socket, tuple, size) }))
        .filter(({ score }) => score > 0)
        .sort((a, b) => b.score - a.score)
        .at(0)?.socket;
    const found = best((socket) => socket.isUdp || !socket.isIn('close'));
    // A connection that is being set up stands for its listener.
    const full = found?.isIn('new_syn_recv')
      ? best((socket) => socket.isIn('listen'))
      : found?.isFull
        ? found
        : undefined;
    return (onlyFull ? full : found)?.view.address ?? 0;
  });

/** Gives one of the socket's structs if it is of a kind, and else NULL. */
const cast = (holds: (socket: Socket) => boolean, as: 'view' | 'tcp' | 'kernel'): Model =>
  model(['ptr'], 'ptr', (machine, address) => {
    const socket = socketsOf(machine).at(address);
    if (!socket || !holds(socket)) return 0;
    return as === 'kernel' ? socket.struct(placerAt(machine)) : socket[as].address;
  });

const isFullTcp = (socket: Socket): boolean => socket.isFull && socket.isTcp;
const isOf = ({ view }: Socket, family: number): boolean => view.get('family') === family;

function answerLookup(machine: Machine, address: number, socket: Socket | undefined, flags: number): number {
  const context = new GuestStruct(machine.memory, SK_LOOKUP, address);
  if (!within(flags, LOOKUP_FLAGS)) return -errno.EINVAL;
  if (socket && !socket.isIn(socket.isTcp ? 'listen' : 'close')) return -errno.ESOCKTNOSUPPORT;
  if (socket && socket.view.get('protocol') !== context.get('protocol')) return -errno.EPROTOTYPE;
  if (socket && isOf(socket, AF_INET) && context.get('family') !== AF_INET) return -errno.EAFNOSUPPORT;
  if (context.get('sk') !== 0 && !(flags & BPF_SK_LOOKUP_F_REPLACE)) return -errno.EEXIST;
  context.set('sk', socket?.view.address ?? 0);
  return addEffect(machine, 'assign', { socket: socket?.id ?? 0 });
}

function assign(machine: Machine, context: number, address: number, flags: number): number {
  const socket = socketsOf(machine).at(address);
  if (!packetAt(machine, context)) return answerLookup(machine, context, socket, flags);
  if (!socket || flags !== 0) return -errno.EINVAL;
  const { fields } = skbAt(machine, context);
  // Only a packet that comes in can be assigned, and only to a socket that can be found.
  if (!socketsOf(machine).listed.includes(socket) || currentRun(machine).event?.name === 'tcx_egress') {
    return -errno.EOPNOTSUPP;
  }
  fields.set('sk', socket.view.address);
  currentRun(machine).socket = socket;
  return addEffect(machine, 'assign', { socket: socket.id });
}

export const SOCKET_CALLS: Models = {
  bpf_sk_lookup_tcp: finder(IPPROTO_TCP, true),
  bpf_sk_lookup_udp: finder(IPPROTO_UDP, true),
  bpf_skc_lookup_tcp: finder(IPPROTO_TCP, false),
  bpf_sk_release: NO_EFFECT,
  bpf_sk_assign: model(['ptr', 'ptr', 'wide'], 'int', assign),
  bpf_sk_fullsock: cast((socket) => socket.isFull, 'view'),
  bpf_tcp_sock: cast(isFullTcp, 'tcp'),
  bpf_get_listener_sock: cast((socket) => socket.isIn('listen'), 'view'),
  bpf_skc_to_tcp_sock: cast(isFullTcp, 'kernel'),
  bpf_skc_to_tcp6_sock: cast((socket) => isFullTcp(socket) && isOf(socket, AF_INET6), 'kernel'),
  bpf_skc_to_tcp_timewait_sock: cast((socket) => socket.isIn('time_wait'), 'kernel'),
  bpf_skc_to_tcp_request_sock: cast((socket) => socket.isIn('new_syn_recv'), 'kernel'),
  bpf_skc_to_udp6_sock: cast((socket) => socket.isUdp && isOf(socket, AF_INET6), 'kernel'),
  bpf_skc_to_unix_sock: cast((socket) => isOf(socket, AF_UNIX), 'kernel'),
  // No socket of a world is a multipath one.
  bpf_skc_to_mptcp_sock: always(0),
  bpf_sock_from_file: model(['ptr'], 'ptr', (machine, address) => {
    const file = kernelObject(machine, 'file', address);
    const isSocket = (file.follow('f_inode', 'inode').get('i_mode') & 0o170000) === 0o140000;
    return isSocket ? file.get('private_data') : 0;
  }),
  bpf_get_socket_cookie: model(['ptr'], 'u32', (machine, at) => (at === 0 ? 0 : socketOrContext(machine, at).id)),
  bpf_get_socket_uid: model([], 'u32', (machine) => packetSocket(machine).described.uid ?? 0),
  bpf_get_netns_cookie: always(FIRST_NAMESPACE_COOKIE),
  bpf_tcp_send_ack: model(['ptr', 'u32'], 'int', (machine, socket, next) =>
    addEffect(machine, 'send_ack', { socket: socketAt(machine, socket).id, rcv_nxt: next }),
  ),
  bpf_sock_destroy: model(['ptr'], 'int', (machine, address) => {
    const { isTcp, isUdp, id } = socketAt(machine, address);
    return isTcp || isUdp ? addEffect(machine, 'destroy', { socket: id }) : -errno.EOPNOTSUPP;
  }),
};
