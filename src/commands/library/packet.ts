// Builds packets from their layers, innermost first.
import { alignUp, viewOf } from '../../base/bytes.js';
import { parseAddress } from '../../btf/values/address.js';
import { checksumOf } from '../../vm/calls/checksums.js';
import type { Ethernet, Icmp, Ipv4, Ipv6, PacketLayers, Tcp, TcpFlag, Udp, Vlan } from './api/packet.js';
import { checkedBytes, checkKeys, integerIn, misuse, unknownName } from './arguments.js';

const ETHER_TYPES = { ipv4: 0x0800, ipv6: 0x86dd, vlan: 0x8100, outerVlan: 0x88a8, experimental: 0x88b5 };
const PROTOCOLS = { icmp: 1, tcp: 6, udp: 17, icmpv6: 58, none: 59 };
const TCP_FLAGS: readonly TcpFlag[] = ['fin', 'syn', 'rst', 'psh', 'ack', 'urg', 'ece', 'cwr'];
const MAX_OPTION_BYTES = 40;
const PORTS = { sourcePort: 50000, destinationPort: 80 };

/** The defaults are from the ranges kept for local use and for documentation. */
const ADDRESSES = {
  ethernet: { size: 6, source: '02:00:00:00:00:01', destination: '02:00:00:00:00:02' },
  ipv4: { size: 4, source: '192.0.2.1', destination: '198.51.100.1' },
  ipv6: { size: 16, source: '2001:db8::1', destination: '2001:db8::2' },
};

/** A header's fields in order, each with its width in bits and its value. */
type Fields = Record<string, readonly [bits: number, value: number | boolean | undefined]>;

/** What a layer holds, and the number by which the layer around it names it. */
interface Contents {
  readonly type: number;
  readonly bytes: Uint8Array;
}

const joined = (...parts: Uint8Array[]): Uint8Array => new Uint8Array(Buffer.concat(parts));

function header(layer: string, fields: Fields): Uint8Array {
  const bits = Object.entries(fields).map(([name, [width, value = 0]]) =>
    integerIn(typeof value === 'boolean' ? Number(value) : value, 0, 2 ** width - 1, `${layer}.${name}`)
      .toString(2)
      .padStart(width, '0'),
  );
  return Uint8Array.from(bits.join('').match(/.{8}/g) ?? [], (byte) => parseInt(byte, 2));
}

function addressOf(layer: keyof typeof ADDRESSES, end: 'source' | 'destination', given: Ethernet): Uint8Array {
  const text = given[end] ?? ADDRESSES[layer][end];
  const bytes = parseAddress(String(text));
  if (bytes?.length === ADDRESSES[layer].size) return bytes;
  throw misuse(`${layer}.${end} must be an address such as ${ADDRESSES[layer][end]}, not '${text}'`);
}

const ipAddresses = (layer: 'ipv4' | 'ipv6', given: Ipv4 | Ipv6): Uint8Array =>
  joined(addressOf(layer, 'source', given), addressOf(layer, 'destination', given));

function paddedOptions(layer: string, given: Uint8Array = new Uint8Array()): Uint8Array {
  const { length } = checkedBytes(given, `${layer}.options`);
  if (length > MAX_OPTION_BYTES) throw misuse(`${layer}.options has ${length} bytes; the most is ${MAX_OPTION_BYTES}`);
  return joined(given, new Uint8Array(alignUp(length, 4) - length));
}

const sumOf = (bytes: Uint8Array): number => bytes.reduce((sum, byte, at) => sum + (at % 2 ? byte : byte << 8), 0);

/** Fills in the checksum at `offset`, unless one was given. `pseudoHeader` is the sum of what IP adds to it. */
function summed(bytes: Uint8Array, offset: number, given: number | undefined, pseudoHeader = 0): Uint8Array {
  if (given === undefined) viewOf(bytes).setUint16(offset, checksumOf(sumOf(bytes) + pseudoHeader));
  return bytes;
}

function portsOf({ sourcePort = PORTS.sourcePort, destinationPort = PORTS.destinationPort }: Udp): Fields {
  return { sourcePort: [16, sourcePort], destinationPort: [16, destinationPort] };
}

function flagBits(flags: readonly TcpFlag[] = ['syn']): number {
  const stranger = [...flags].find((flag) => !TCP_FLAGS.includes(flag));
  if (stranger !== undefined) throw unknownName('TCP flag', String(stranger), TCP_FLAGS);
  return TCP_FLAGS.reduce((bits, flag, bit) => (flags.includes(flag) ? bits | (1 << bit) : bits), 0);
}

function tcpSegment(tcp: Tcp, payload: Uint8Array, addressSum: number): Contents {
  const options = paddedOptions('tcp', tcp.options);
  const fixed = header('tcp', {
    ...portsOf(tcp),
    sequence: [32, tcp.sequence],
    acknowledgment: [32, tcp.acknowledgment],
    words: [4, 5 + options.length / 4],
    flags: [12, flagBits(tcp.flags)],
    window: [16, tcp.window ?? 0xffff],
    checksum: [16, tcp.checksum],
    urgentPointer: [16, tcp.urgentPointer],
  });
  const bytes = joined(fixed, options, payload);
  return { type: PROTOCOLS.tcp, bytes: summed(bytes, 16, tcp.checksum, addressSum + PROTOCOLS.tcp + bytes.length) };
}

function udpDatagram(udp: Udp, payload: Uint8Array, addressSum: number): Contents {
  const { length = 8 + payload.length, checksum } = udp;
  const bytes = joined(header('udp', { ...portsOf(udp), length: [16, length], checksum: [16, checksum] }), payload);
  summed(bytes, 6, checksum, addressSum + PROTOCOLS.udp + length);
  // In UDP a zero says that there is no checksum.
  if (checksum === undefined && viewOf(bytes).getUint16(6) === 0) bytes.fill(0xff, 6, 8);
  return { type: PROTOCOLS.udp, bytes };
}

/** Only ICMPv6 has a pseudo-header, and so an `addressSum`. */
function icmpMessage(icmp: Icmp, payload: Uint8Array, addressSum: number | undefined): Contents {
  const [type, echoRequest] = addressSum === undefined ? [PROTOCOLS.icmp, 8] : [PROTOCOLS.icmpv6, 128];
  const fixed = header('icmp', {
    type: [8, icmp.type ?? echoRequest],
    code: [8, icmp.code],
    checksum: [16, icmp.checksum],
    id: [16, icmp.id],
    sequence: [16, icmp.sequence],
  });
  const bytes = joined(fixed, payload);
  const pseudoHeader = addressSum === undefined ? 0 : addressSum + type + bytes.length;
  return { type, bytes: summed(bytes, 2, icmp.checksum, pseudoHeader) };
}

function ipv4Packet(ip: Ipv4, { type, bytes }: Contents): Contents {
  const options = paddedOptions('ipv4', ip.options);
  const fixed = header('ipv4', {
    version: [4, 4],
    words: [4, 5 + options.length / 4],
    tos: [8, ip.tos],
    length: [16, ip.length ?? 20 + options.length + bytes.length],
    id: [16, ip.id],
    reserved: [1, 0],
    dontFragment: [1, ip.dontFragment],
    moreFragments: [1, ip.moreFragments],
    fragmentOffset: [13, ip.fragmentOffset],
    ttl: [8, ip.ttl ?? 64],
    protocol: [8, ip.protocol ?? type],
    checksum: [16, ip.checksum],
  });
  const whole = summed(joined(fixed, ipAddresses('ipv4', ip), options), 10, ip.checksum);
  return { type: ETHER_TYPES.ipv4, bytes: joined(whole, bytes) };
}

function ipv6Packet(ip: Ipv6, { type, bytes }: Contents): Contents {
  const fixed = header('ipv6', {
    version: [4, 6],
    trafficClass: [8, ip.trafficClass],
    flowLabel: [20, ip.flowLabel],
    length: [16, ip.length ?? bytes.length],
    nextHeader: [8, ip.nextHeader ?? type],
    hopLimit: [8, ip.hopLimit ?? 64],
  });
  return { type: ETHER_TYPES.ipv6, bytes: joined(fixed, ipAddresses('ipv6', ip), bytes) };
}

function ethernetFrame(ethernet: Ethernet, vlans: readonly Vlan[], { type, bytes }: Contents): Uint8Array {
  const tags = vlans.map((vlan, at) =>
    header(`vlans[${at}]`, {
      type: [16, vlan.type ?? (at < vlans.length - 1 ? ETHER_TYPES.outerVlan : ETHER_TYPES.vlan)],
      priority: [3, vlan.priority],
      dropEligible: [1, 0],
      id: [12, vlan.id],
    }),
  );
  const addresses = [addressOf('ethernet', 'destination', ethernet), addressOf('ethernet', 'source', ethernet)];
  return joined(...addresses, ...tags, header('ethernet', { type: [16, ethernet.type ?? type] }), bytes);
}

function transportLayer({ ipv4 = {}, ipv6, tcp, udp, icmp }: PacketLayers, payload: Uint8Array): Contents | undefined {
  const addressSum = sumOf(ipv6 ? ipAddresses('ipv6', ipv6) : ipAddresses('ipv4', ipv4));
  if (tcp) return tcpSegment(tcp, payload, addressSum);
  if (udp) return udpDatagram(udp, payload, addressSum);
  return icmp && icmpMessage(icmp, payload, ipv6 && addressSum);
}

function networkLayer(layers: PacketLayers, payload: Uint8Array): Contents {
  const transport = transportLayer(layers, payload);
  const contents = transport ?? { type: PROTOCOLS.none, bytes: payload };
  if (layers.ipv6) return ipv6Packet(layers.ipv6, contents);
  if (layers.ipv4 || transport) return ipv4Packet(layers.ipv4 ?? {}, contents);
  return { type: ETHER_TYPES.experimental, bytes: payload };
}

const FIELD_NAMES = new Map<keyof PacketLayers, string>([
  ['ethernet', 'source destination type'],
  ['vlans', 'id priority type'],
  ['ipv4', 'source destination tos length id dontFragment moreFragments fragmentOffset ttl protocol checksum options'],
  ['ipv6', 'source destination trafficClass flowLabel length nextHeader hopLimit'],
  ['tcp', 'sourcePort destinationPort sequence acknowledgment flags window checksum urgentPointer options'],
  ['udp', 'sourcePort destinationPort length checksum'],
  ['icmp', 'type code checksum id sequence'],
]);

function checkLayers(layers: PacketLayers): void {
  checkKeys(layers, 'layer', [...FIELD_NAMES.keys(), 'payload']);
  if (!Array.isArray(layers.vlans ?? [])) throw misuse('vlans must be an array, such as [{ id: 100 }]');
  for (const [layer, names] of FIELD_NAMES) {
    for (const given of [layers[layer] || []].flat()) checkKeys(given, `${layer} field`, names.split(' '));
  }
  for (const rivals of [['ipv4', 'ipv6'] as const, ['tcp', 'udp', 'icmp'] as const]) {
    const given = rivals.filter((layer) => layers[layer]);
    if (given.length > 1) throw misuse(`a packet cannot have ${given.join(' and ')}; give the inner one as payload`);
  }
  if (layers.ethernet === false && layers.vlans?.length) throw misuse('VLAN tags need an Ethernet header');
}

/** An Ethernet frame with these layers. Lengths and checksums are right unless they are given. */
export function packet(layers: PacketLayers): Uint8Array {
  checkLayers(layers);
  const { ethernet = {}, vlans = [], payload = '' } = layers;
  const contents = networkLayer(
    layers,
    typeof payload === 'string' ? Buffer.from(payload) : checkedBytes(payload, 'payload'),
  );
  return ethernet ? ethernetFrame(ethernet, vlans, contents) : joined(contents.bytes);
}
