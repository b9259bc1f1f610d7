// The public description of a packet. A length, checksum or next protocol that is left out is computed.

interface Endpoints {
  readonly source?: string;
  readonly destination?: string;
}

interface Ports {
  readonly sourcePort?: number;
  readonly destinationPort?: number;
}

export interface Ethernet extends Endpoints {
  readonly type?: number;
}

export interface Vlan {
  readonly id: number;
  readonly priority?: number;
  /** The type that announces this tag: 0x8100, or 0x88a8 for a tag with another behind it. */
  readonly type?: number;
}

export interface Ipv4 extends Endpoints {
  readonly tos?: number;
  readonly length?: number;
  readonly id?: number;
  readonly dontFragment?: boolean;
  readonly moreFragments?: boolean;
  /** In units of 8 bytes. */
  readonly fragmentOffset?: number;
  readonly ttl?: number;
  readonly protocol?: number;
  readonly checksum?: number;
  readonly options?: Uint8Array;
}

export interface Ipv6 extends Endpoints {
  readonly trafficClass?: number;
  readonly flowLabel?: number;
  /** Of the payload. */
  readonly length?: number;
  readonly nextHeader?: number;
  readonly hopLimit?: number;
}

export type TcpFlag = 'fin' | 'syn' | 'rst' | 'psh' | 'ack' | 'urg' | 'ece' | 'cwr';

export interface Tcp extends Ports {
  readonly sequence?: number;
  readonly acknowledgment?: number;
  readonly flags?: readonly TcpFlag[];
  readonly window?: number;
  readonly checksum?: number;
  readonly urgentPointer?: number;
  readonly options?: Uint8Array;
}

export interface Udp extends Ports {
  readonly length?: number;
  readonly checksum?: number;
}

/** ICMP in IPv4, and ICMPv6 in IPv6. An echo request by default. */
export interface Icmp {
  readonly type?: number;
  readonly code?: number;
  readonly checksum?: number;
  readonly id?: number;
  readonly sequence?: number;
}

export interface PacketLayers {
  /** `false` leaves the header out, for a packet inside a tunnel. */
  readonly ethernet?: Ethernet | false;
  /** Outermost first. */
  readonly vlans?: readonly Vlan[];
  /** Implied by `tcp`, `udp` and `icmp` where there is no `ipv6`. */
  readonly ipv4?: Ipv4;
  readonly ipv6?: Ipv6;
  readonly tcp?: Tcp;
  readonly udp?: Udp;
  readonly icmp?: Icmp;
  /** Text is written as UTF-8. */
  readonly payload?: Uint8Array | string;
}
