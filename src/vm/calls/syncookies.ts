// SYN cookies. Linux keys them with a secret, so ours only share their rules: a cookie checks for its own flow.
import { EACCES, EINVAL, ENOENT, EPROTONOSUPPORT } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import type { GuestMemory } from '../memory.js';
import { AF_INET6 } from '../packet/packet.js';
import { socketsOf } from '../world/sockets.js';
import { model, type Model, type Models } from './define.js';

/** Offsets in a TCP header. */
const TCP = { sequence: 4, acknowledgement: 8, length: 12, flags: 13, options: 20 };
const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];
const OPTION = { end: 0, padding: 1, segmentSize: 2 };

interface Family {
  /** Where the IP header has its two addresses. */
  readonly addresses: readonly [start: number, end: number];
  /** The segment sizes that a cookie can carry; the first is also the default. */
  readonly sizes: readonly number[];
}

const IPV4: Family = { addresses: [12, 20], sizes: [536, 1300, 1440, 1460] };
const IPV6: Family = { addresses: [8, 40], sizes: [1220, 1420, 1440, 8940] };

const be32 = (memory: GuestMemory, address: number): number =>
  memory.be16(address) * 0x1_0000 + memory.be16(address + 2);

function flowSecret(memory: GuestMemory, { addresses: [start, end] }: Family, ip: number, tcp: number): number {
  let hash = Math.imul(memory.u32(tcp), 0x9e3779b1);
  for (let at = start; at < end; at += 4) hash = Math.imul(hash ^ (hash >>> 15) ^ memory.u32(ip + at), 0x9e3779b1);
  return hash;
}

function offeredSegmentSize(memory: GuestMemory, tcp: number, length: number): number {
  for (let at = TCP.options; at + 1 < length && memory.u8(tcp + at) !== OPTION.end;) {
    const kind = memory.u8(tcp + at);
    const size = kind === OPTION.padding ? 1 : memory.u8(tcp + at + 1);
    if (at + size > length || (size < 2 && kind !== OPTION.padding)) break;
    if (kind === OPTION.segmentSize && size === 4) return memory.be16(tcp + at + 2);
    at += size;
  }
  return 0;
}

function generate({ memory }: Machine, family: Family, ip: number, tcp: number, length: number): bigint {
  if (length < TCP.options || length !== 4 * (memory.u8(tcp + TCP.length) >> 4)) return BigInt(-EINVAL);
  const offered = offeredSegmentSize(memory, tcp, length);
  const index = Math.max(
    0,
    family.sizes.findLastIndex((size) => size <= offered),
  );
  const cookie = (flowSecret(memory, family, ip, tcp) + be32(memory, tcp + TCP.sequence) + index) >>> 0;
  return (BigInt(family.sizes[index]) << 32n) | BigInt(cookie);
}

/** In the handshake's last packet, both numbers are one past those that made the cookie. */
function isGenuine({ memory }: Machine, family: Family, ip: number, tcp: number): boolean {
  const difference = be32(memory, tcp + TCP.acknowledgement) - be32(memory, tcp + TCP.sequence);
  return (difference - flowSecret(memory, family, ip, tcp)) >>> 0 < family.sizes.length;
}

const generator = (family: Family): Model =>
  model(['ptr', 'ptr', 'u32'], 's64', (machine, ip, tcp, length) => generate(machine, family, ip, tcp, length));

const checker = (family: Family): Model =>
  model(['ptr', 'ptr'], 'int', (machine, ip, tcp) => (isGenuine(machine, family, ip, tcp) ? 0 : -EACCES));

/** For a listening socket, which is taken to be flooded: only then does Linux use cookies. */
const forListener = (
  answer: (machine: Machine, family: Family, ip: number, tcp: number, length: number) => bigint | number,
): Model =>
  model(['ptr', 'ptr', 'u32', 'ptr', 'u32'], 's64', (machine, address, ip, ipLength, tcp, length) => {
    const socket = socketsOf(machine).at(address);
    if (!socket?.isTcp || !socket.isIn('listen') || length < TCP.options || ipLength < IPV4.addresses[1])
      return BigInt(-EINVAL);
    const version = machine.memory.u8(ip) >> 4;
    if (version !== 4 && version !== 6) return BigInt(-EPROTONOSUPPORT);
    if (version === 6 && (ipLength < IPV6.addresses[1] || socket.view.get('family') !== AF_INET6))
      return BigInt(-EINVAL);
    return BigInt(answer(machine, version === 4 ? IPV4 : IPV6, ip, tcp, length));
  });

export const SYNCOOKIE_CALLS: Models = {
  bpf_tcp_raw_gen_syncookie_ipv4: generator(IPV4),
  bpf_tcp_raw_gen_syncookie_ipv6: generator(IPV6),
  bpf_tcp_raw_check_syncookie_ipv4: checker(IPV4),
  bpf_tcp_raw_check_syncookie_ipv6: checker(IPV6),
  bpf_tcp_gen_syncookie: forListener((machine, family, ip, tcp, length) =>
    (machine.memory.u8(tcp + TCP.flags) & (FIN | SYN | RST | ACK)) === SYN
      ? generate(machine, family, ip, tcp, length)
      : -EINVAL,
  ),
  bpf_tcp_check_syncookie: forListener((machine, family, ip, tcp) =>
    (machine.memory.u8(tcp + TCP.flags) & (SYN | RST | ACK)) === ACK && isGenuine(machine, family, ip, tcp)
      ? 0
      : -ENOENT,
  ),
};
