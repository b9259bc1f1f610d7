// Calls that set and read a socket's options, and bind it.
import ipaddr from 'ipaddr.js';
import { cStringAt } from '../../base/bytes.js';
import { SOCK_OPS } from '../../spec/contexts/layouts.js';
import { EAFNOSUPPORT, EINVAL, ENOENT, ENOPROTOOPT, ENOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { AF_INET, AF_INET6, IPPROTO_TCP } from '../packet/packet.js';
import { addEffect } from '../runs/current.js';
import { AF_UNIX, type Socket } from '../world/sockets.js';
import { model, type Models } from './define.js';
import { failInto } from './probe-reads.js';
import { packetSocket, socketOrContext } from './sockets.js';

const [SOL_IP, SOL_SOCKET, SOL_IPV6] = [0, 1, 41];
const INT_MAX = 2 ** 31 - 1;
const CALLBACK_FLAGS = 0x7f;
const MAX_NAME = 15;
const UNIX_PATH_MAX = 108;
/** The default of `net.core.wmem_max` and `rmem_max`. */
const MAX_BUFFER = 212_992;
/** Half of the most that `net.ipv4.tcp_rmem` allows by default. */
const MAX_LOW_WATER = 3 << 20;

interface Option {
  readonly name: string;
  /** As on a new TCP socket with Linux's default settings; absent for an option that cannot be read. */
  readonly initial?: number | string;
  /** What is kept of a value; undefined if it is invalid. Absent for text. */
  readonly keep?: (value: number) => number | undefined;
  /** Where `struct bpf_sock` shows it. */
  readonly field?: 'mark' | 'priority' | 'bound_dev_if';
}

const any = (value: number): number => value;
const flag = (value: number): number => Number(value !== 0);
const between = (least: number, most: number) => (value: number) =>
  value >= least && value <= most ? value : undefined;
const doubled = (least: number) => (value: number) => Math.max(least, 2 * Math.min(value >>> 0, MAX_BUFFER));

const OPTIONS: Readonly<Record<number, Readonly<Partial<Record<number, Option>>> | undefined>> = {
  [SOL_SOCKET]: {
    2: { name: 'SO_REUSEADDR', initial: 0, keep: flag },
    7: { name: 'SO_SNDBUF', initial: 16384, keep: doubled(4608) },
    8: { name: 'SO_RCVBUF', initial: 131072, keep: doubled(2304) },
    9: { name: 'SO_KEEPALIVE', initial: 0, keep: flag },
    12: { name: 'SO_PRIORITY', initial: 0, keep: any, field: 'priority' },
    15: { name: 'SO_REUSEPORT', initial: 0, keep: flag },
    18: { name: 'SO_RCVLOWAT', initial: 1, keep: (value) => Math.min(value >>> 0 || 1, MAX_LOW_WATER) },
    25: { name: 'SO_BINDTODEVICE' },
    36: { name: 'SO_MARK', initial: 0, keep: any, field: 'mark' },
    47: { name: 'SO_MAX_PACING_RATE', initial: -1, keep: any },
    62: { name: 'SO_BINDTOIFINDEX', initial: 0, keep: between(0, INT_MAX), field: 'bound_dev_if' },
    74: { name: 'SO_TXREHASH', initial: 1, keep: (value) => (value === -1 ? 1 : between(0, 1)(value)) },
  },
  [SOL_IP]: { 1: { name: 'IP_TOS', initial: 0, keep: (value) => value & 0xff } },
  [SOL_IPV6]: {
    67: { name: 'IPV6_TCLASS', initial: 0, keep: (value) => (value === -1 ? 0 : between(0, 0xff)(value)) },
    70: { name: 'IPV6_AUTOFLOWLABEL', initial: 1, keep: flag },
  },
  [IPPROTO_TCP]: {
    1: { name: 'TCP_NODELAY', initial: 0, keep: flag },
    2: { name: 'TCP_MAXSEG', initial: 536, keep: (value) => value && between(88, 32767)(value) },
    4: { name: 'TCP_KEEPIDLE', initial: 7200, keep: between(1, 32767) },
    5: { name: 'TCP_KEEPINTVL', initial: 75, keep: between(1, 32767) },
    6: { name: 'TCP_KEEPCNT', initial: 9, keep: between(1, 127) },
    7: { name: 'TCP_SYNCNT', initial: 6, keep: between(1, 127) },
    10: { name: 'TCP_WINDOW_CLAMP', initial: 0, keep: (value) => value && Math.max(value >>> 0, 1152) | 0 },
    13: { name: 'TCP_CONGESTION', initial: 'cubic' },
    16: { name: 'TCP_THIN_LINEAR_TIMEOUTS', initial: 0, keep: between(0, 1) },
    18: { name: 'TCP_USER_TIMEOUT', initial: 0, keep: between(0, INT_MAX) },
    25: { name: 'TCP_NOTSENT_LOWAT', initial: 0, keep: any },
    27: { name: 'TCP_SAVE_SYN', initial: 0, keep: between(0, 2) },
    1001: { name: 'TCP_BPF_IW', keep: between(1, INT_MAX) },
    1002: { name: 'TCP_BPF_SNDCWND_CLAMP', keep: between(1, INT_MAX) },
    1003: { name: 'TCP_BPF_DELACK_MAX', keep: between(4001, 200_000) },
    1004: { name: 'TCP_BPF_RTO_MIN', keep: between(4001, 200_000) },
    1008: { name: 'TCP_BPF_SOCK_OPS_CB_FLAGS', initial: 0, keep: between(0, CALLBACK_FLAGS) },
  },
};
const CALLBACK_OPTION = 'TCP_BPF_SOCK_OPS_CB_FLAGS';
/** The options that give a connection's SYN, which no world keeps. */
const SYN_OPTIONS = [1005, 1006, 1007];
/** The two bits of a TCP socket's traffic class that congestion notices use. */
const ECN_MASK = 3;

function hasLevel(socket: Socket, level: number): boolean {
  const family = socket.view.get('family');
  if (level === SOL_IP) return family !== AF_UNIX;
  if (level === SOL_IPV6) return family === AF_INET6;
  return level !== IPPROTO_TCP || socket.isTcp;
}

function optionFor(socket: Socket, level: number, number: number, size: number): Option | undefined {
  const option = socket.isFull && hasLevel(socket, level) ? OPTIONS[level]?.[number] : undefined;
  return (option?.keep ? size === 4 : size >= 2) ? option : undefined;
}

function setOption(machine: Machine, owner: number, level: number, number: number, from: number, size: number): number {
  const socket = socketOrContext(machine, owner);
  const option = optionFor(socket, level, number, size);
  if (!option) return -EINVAL;
  const { name, keep, field } = option;
  const given = keep ? keep(machine.memory.i32(from)) : cStringAt(machine.memory.read(from, Math.min(size, MAX_NAME)));
  if (given === undefined) return -EINVAL;
  if (name === 'TCP_CONGESTION' && given === 'cdg') return -ENOTSUPP;
  if (name === 'SO_TXREHASH' && !socket.isTcp) return -ENOPROTOOPT;
  const value = typeof given === 'number' && socket.isTcp && /TOS|TCLASS/.test(name) ? given & ~ECN_MASK : given;
  socket.options.set(name, value);
  if (field) socket.view.set(field, Number(value));
  return addEffect(machine, 'setsockopt', { socket: socket.id, option: name, value });
}

function getOption(machine: Machine, owner: number, level: number, number: number, to: number, size: number): number {
  const socket = socketOrContext(machine, owner);
  const option = optionFor(socket, level, number, size);
  const isSyn =
    machine.site.program.request.type === 'sock_ops' && level === IPPROTO_TCP && SYN_OPTIONS.includes(number);
  if (option?.initial === undefined) return failInto(machine, to, size, isSyn ? ENOENT : EINVAL);
  const value = option.field ? socket.view.get(option.field) : (socket.options.get(option.name) ?? option.initial);
  machine.memory.clear(to, size);
  if (typeof value === 'number') machine.memory.setU32(to, value);
  else machine.memory.write(to, Buffer.from(value).subarray(0, size - 1));
  return 0;
}

function setCallbackFlags(machine: Machine, context: number, flags: number): number {
  const socket = packetSocket(machine);
  if (!socket.isFull) return -EINVAL;
  socket.options.set(CALLBACK_OPTION, flags & CALLBACK_FLAGS);
  machine.memory.setU32(context + SOCK_OPS.fields.bpf_sock_ops_cb_flags.offset, flags & CALLBACK_FLAGS);
  return flags & ~CALLBACK_FLAGS;
}

/** By family: the least size of a `sockaddr`, and where it has the address. */
const ADDRESSES: Readonly<Partial<Record<number, readonly [least: number, offset: number, size: number]>>> = {
  [AF_INET]: [16, 4, 4],
  [AF_INET6]: [24, 8, 16],
};

function bind(machine: Machine, _context: number, from: number, length: number): number {
  const { memory } = machine;
  const socket = packetSocket(machine);
  if (length < 2) return -EINVAL;
  const [least, offset = 0, size = 0] = ADDRESSES[memory.u16(from)] ?? [];
  if (least !== undefined && length < least) return -EINVAL;
  if (least === undefined || memory.u16(from) !== socket.view.get('family')) return -EAFNOSUPPORT;
  if (!socket.isIn('close') || socket.view.get('src_port') !== 0) return -EINVAL;
  const [bytes, port] = [memory.read(from + offset, size), memory.be16(from + 2)];
  socket.setAddress('src', bytes);
  socket.view.set('src_port', port);
  return addEffect(machine, 'bind', { socket: socket.id, address: ipaddr.fromByteArray([...bytes]).toString(), port });
}

export const SOCKET_OPTION_CALLS: Models = {
  bpf_setsockopt: model(['ptr', 'int', 'int', 'ptr', 'int'], 'int', setOption),
  bpf_getsockopt: model(['ptr', 'int', 'int', 'ptr', 'int'], 'int', getOption),
  bpf_sock_ops_cb_flags_set: model(['ptr', 'int'], 'int', setCallbackFlags),
  bpf_bind: model(['ptr', 'ptr', 'int'], 'int', bind),
  bpf_sock_addr_set_sun_path: model(['ptr', 'ptr', 'u32'], 'int', (machine, _context, from, size) => {
    if (packetSocket(machine).view.get('family') !== AF_UNIX || size === 0 || size > UNIX_PATH_MAX) return -EINVAL;
    return addEffect(machine, 'sun_path', { path: Buffer.from(machine.memory.at(from, size)).toString() });
  }),
};
