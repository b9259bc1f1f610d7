// SYN cookies. Linux keys them with a secret, so ours only share their rules: a cookie checks for its own flow.
import { EACCES, EINVAL, ENOENT, EPROTONOSUPPORT } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import type { GuestMemory } from '../memory.js';
import { ipAt, IPV4, IPV6, type IpVersion } from '../packet/ip.js';
import { parseTcpOptions, statedHeaderSize, TCP_HEADER_SIZE, TCP_OFFSET } from '../packet/tcp.js';
import { socketsOf } from '../world/sockets.js';
import { model, type Model, type Models } from './define.js';

const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];
const SEGMENT_SIZE_OPTION = 2;

/** By IP version, the segment sizes that a cookie can carry; the first is also the default. */
const SEGMENT_SIZES = { 4: [536, 1300, 1440, 1460], 6: [1220, 1420, 1440, 8940] };

const be32 = (memory: GuestMemory, address: number): number =>
  memory.be16(address) * 0x1_0000 + memory.be16(address + 2);

function flowSecret(memory: GuestMemory, version: IpVersion, ip: number, tcp: number): number {
  let hash = Math.imul(memory.u32(tcp), 0x9e3779b1);
  for (let at = version.sourceOffset; at < version.size; at += 4) {
    hash = Math.imul(hash ^ (hash >>> 15) ^ memory.u32(ip + at), 0x9e3779b1);
  }
  return hash;
}

function offeredSegmentSize(header: Uint8Array): number {
  const { list } = parseTcpOptions(header.subarray(TCP_HEADER_SIZE));
  const option = list.find(([kind, size]) => kind === SEGMENT_SIZE_OPTION && size === 4);
  return option ? 256 * option[2] + option[3] : 0;
}

function generate({ memory }: Machine, version: IpVersion, ip: number, tcp: number, length: number): bigint {
  const header = memory.at(tcp, length);
  if (length < TCP_HEADER_SIZE || length !== statedHeaderSize(header)) return BigInt(-EINVAL);
  const [sizes, offered] = [SEGMENT_SIZES[version.number], offeredSegmentSize(header)];
  const index = sizes.slice(1).filter((size) => size <= offered).length;
  const cookie = (flowSecret(memory, version, ip, tcp) + be32(memory, tcp + TCP_OFFSET.sequence) + index) >>> 0;
  return (BigInt(sizes[index]) << 32n) | BigInt(cookie);
}

/** In the handshake's last packet, both numbers are one past those that made the cookie. */
function isGenuine({ memory }: Machine, version: IpVersion, ip: number, tcp: number): boolean {
  const difference = be32(memory, tcp + TCP_OFFSET.acknowledgement) - be32(memory, tcp + TCP_OFFSET.sequence);
  return (difference - flowSecret(memory, version, ip, tcp)) >>> 0 < SEGMENT_SIZES[version.number].length;
}

const generator = (version: IpVersion): Model =>
  model(['ptr', 'ptr', 'u32'], 's64', (machine, ip, tcp, length) => generate(machine, version, ip, tcp, length));

const checker = (version: IpVersion): Model =>
  model(['ptr', 'ptr'], 'int', (machine, ip, tcp) => (isGenuine(machine, version, ip, tcp) ? 0 : -EACCES));

/** For a listening socket, which is taken to be flooded: only then does Linux use cookies. */
const forListener = (
  answer: (machine: Machine, version: IpVersion, ip: number, tcp: number, length: number) => bigint | number,
): Model =>
  model(['ptr', 'ptr', 'u32', 'ptr', 'u32'], 's64', (machine, address, ip, ipLength, tcp, length) => {
    const socket = socketsOf(machine).at(address);
    const isWhole = length >= TCP_HEADER_SIZE && ipLength >= IPV4.size;
    if (!socket?.isTcp || !socket.isIn('listen') || !isWhole) return BigInt(-EINVAL);
    const version = ipAt(machine.memory, ip);
    if (!version) return BigInt(-EPROTONOSUPPORT);
    if (version === IPV6 && (ipLength < IPV6.size || socket.view.get('family') !== IPV6.family)) return BigInt(-EINVAL);
    return BigInt(answer(machine, version, ip, tcp, length));
  });

export const SYNCOOKIE_CALLS: Models = {
  bpf_tcp_raw_gen_syncookie_ipv4: generator(IPV4),
  bpf_tcp_raw_gen_syncookie_ipv6: generator(IPV6),
  bpf_tcp_raw_check_syncookie_ipv4: checker(IPV4),
  bpf_tcp_raw_check_syncookie_ipv6: checker(IPV6),
  bpf_tcp_gen_syncookie: forListener((machine, version, ip, tcp, length) =>
    (machine.memory.u8(tcp + TCP_OFFSET.flags) & (FIN | SYN | RST | ACK)) === SYN
      ? generate(machine, version, ip, tcp, length)
      : -EINVAL,
  ),
  bpf_tcp_check_syncookie: forListener((machine, version, ip, tcp) =>
    (machine.memory.u8(tcp + TCP_OFFSET.flags) & (SYN | RST | ACK)) === ACK && isGenuine(machine, version, ip, tcp)
      ? 0
      : -ENOENT,
  ),
};
