// SYN cookies. Linux keys them with a secret, so ours only share their rules: a cookie checks for its own flow.
import { EACCES, EINVAL } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import type { GuestMemory } from '../memory.js';
import { model, type Model, type Models } from './define.js';

/** Offsets in a TCP header. */
const TCP = { sequence: 4, acknowledgement: 8, length: 12, options: 20 };
const OPTION = { end: 0, padding: 1, segmentSize: 2 };

interface Family {
  /** Where the IP header has its two addresses. */
  readonly addresses: readonly [start: number, end: number];
  /** The segment sizes that a cookie can carry; the first is also the default. */
  readonly sizes: readonly number[];
}

const IPV4: Family = { addresses: [12, 20], sizes: [536, 1300, 1440, 1460] };
const IPV6: Family = { addresses: [8, 40], sizes: [1220, 1420, 1440, 8940] };

const be32 = (memory: GuestMemory, address: number): number => memory.be16(address) * 0x1_0000 + memory.be16(address + 2);

function flowSecret(memory: GuestMemory, { addresses: [start, end] }: Family, ip: number, tcp: number): number {
  let hash = Math.imul(memory.u32(tcp), 0x9e3779b1);
  for (let at = start; at < end; at += 4) hash = Math.imul(hash ^ (hash >>> 15) ^ memory.u32(ip + at), 0x9e3779b1);
  return hash;
}

function offeredSegmentSize(memory: GuestMemory, tcp: number, length: number): number {
  for (let at = TCP.options; at + 1 < length && memory.u8(tcp + at) !== OPTION.end; ) {
    const kind = memory.u8(tcp + at);
    const size = kind === OPTION.padding ? 1 : memory.u8(tcp + at + 1);
    if (at + size > length || (size < 2 && kind !== OPTION.padding)) break;
    if (kind === OPTION.segmentSize && size === 4) return memory.be16(tcp + at + 2);
    at += size;
  }
  return 0;
}

const generate = (family: Family): Model =>
  model(['ptr', 'ptr', 'u32'], 's64', ({ memory }: Machine, ip, tcp, length) => {
    if (length < TCP.options || length !== 4 * (memory.u8(tcp + TCP.length) >> 4)) return BigInt(-EINVAL);
    const offered = offeredSegmentSize(memory, tcp, length);
    const index = Math.max(
      0,
      family.sizes.findLastIndex((size) => size <= offered),
    );
    const cookie = (flowSecret(memory, family, ip, tcp) + be32(memory, tcp + TCP.sequence) + index) >>> 0;
    return (BigInt(family.sizes[index]) << 32n) | BigInt(cookie);
  });

/** In the handshake's last packet, both numbers are one past those that made the cookie. */
const check = (family: Family): Model =>
  model(['ptr', 'ptr'], 'int', ({ memory }, ip, tcp) => {
    const difference = be32(memory, tcp + TCP.acknowledgement) - be32(memory, tcp + TCP.sequence);
    return (difference - flowSecret(memory, family, ip, tcp)) >>> 0 < family.sizes.length ? 0 : -EACCES;
  });

export const SYNCOOKIE_CALLS: Models = {
  bpf_tcp_raw_gen_syncookie_ipv4: generate(IPV4),
  bpf_tcp_raw_gen_syncookie_ipv6: generate(IPV6),
  bpf_tcp_raw_check_syncookie_ipv4: check(IPV4),
  bpf_tcp_raw_check_syncookie_ipv6: check(IPV6),
};
