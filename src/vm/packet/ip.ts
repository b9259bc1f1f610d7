// Where the two versions of IP keep what helpers and test runs look at.
import type { GuestMemory } from '../memory.js';
import { AF_INET, AF_INET6, ETHERTYPE } from './packet.js';

export interface IpVersion {
  readonly number: 4 | 6;
  readonly ethertype: number;
  readonly family: number;
  /** Of a header with no options. It ends with the source address and the destination. */
  readonly size: number;
  readonly addressSize: number;
  readonly sourceOffset: number;
  readonly protocolOffset: number;
}

export const IPV4: IpVersion = {
  number: 4,
  ethertype: ETHERTYPE.ipv4,
  family: AF_INET,
  size: 20,
  addressSize: 4,
  sourceOffset: 12,
  protocolOffset: 9,
};

/** The offset of the header's checksum, which IPv6 does not have. */
export const IPV4_CHECKSUM = 10;

export const IPV6: IpVersion = {
  number: 6,
  ethertype: ETHERTYPE.ipv6,
  family: AF_INET6,
  size: 40,
  addressSize: 16,
  sourceOffset: 8,
  protocolOffset: 6,
};

export const ipWith = (field: 'number' | 'ethertype' | 'family', value: number): IpVersion | undefined =>
  IPV4[field] === value ? IPV4 : IPV6[field] === value ? IPV6 : undefined;

/** The version that the header at this address claims. */
export const ipAt = (memory: GuestMemory, header: number): IpVersion | undefined =>
  ipWith('number', memory.u8(header) >> 4);

/** What a header says of its own size, options included, and of the protocol that follows it. */
export const readIpHeader = (
  memory: GuestMemory,
  ip: IpVersion,
  header: number,
): { size: number; protocol: number } => ({
  size: ip === IPV4 ? 4 * (memory.u8(header) & 15) : ip.size,
  protocol: memory.u8(header + ip.protocolOffset),
});
