// The world's sockets, each as the structs that programs see of it.
import { parseAddress } from '../../btf/values/address.js';
import { integerOf, unknownName, valueFault } from '../../btf/values/encode.js';
import { SOCK, TCP_SOCK } from '../../spec/contexts/layouts.js';
import type { Machine } from '../machine.js';
import { AF_INET, AF_INET6, IPPROTO_TCP, IPPROTO_UDP, swap16 } from '../packet/packet.js';
import { sessionState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { currentTypes, KernelObject } from './kernel-object.js';
import type { Placer } from './placer.js';
import { numberAt } from './tasks.js';
import { isFields, SOCKET_STATES, type WorldSocket } from './world.js';

export const AF_UNIX = 1;
export const [SOCK_STREAM, SOCK_DGRAM] = [1, 2];
const FAMILIES = { unix: AF_UNIX, inet: AF_INET, inet6: AF_INET6 };
const NO_QUEUE = -1;
/** The id of the socket that a run makes up where the world names none. */
export const OWN_SOCKET_ID = 0x1_0000;
/** As on a new TCP socket. */
const TCP_DEFAULTS = { snd_cwnd: 10, snd_ssthresh: 0x7fff_ffff, mss_cache: 536 };

type State = (typeof SOCKET_STATES)[number];
type TcpField = keyof typeof TCP_SOCK.fields;

export const stateNumber = (state: State): number => SOCKET_STATES.indexOf(state) + 1;
export const isTcpField = (name: string): name is TcpField => Object.hasOwn(TCP_SOCK.fields, name);

export class Socket {
  /** Its `struct bpf_sock`, which is what helpers go by, and its `struct bpf_tcp_sock`. */
  readonly view: GuestStruct<keyof typeof SOCK.fields>;
  readonly tcp: GuestStruct<TcpField>;
  /** What `bpf_setsockopt` set, by the option's name. */
  readonly options = new Map<string, number | string>();
  /** Where the kernel's own struct lies, once a program has it. */
  address: number | undefined;

  constructor(
    private readonly machine: Machine,
    readonly id: number,
    readonly described: WorldSocket,
  ) {
    this.view = new GuestStruct(machine.memory, SOCK, machine.temporary(SOCK.size));
    this.tcp = new GuestStruct(machine.memory, TCP_SOCK, machine.temporary(TCP_SOCK.size));
  }

  get isTcp(): boolean {
    return this.view.get('protocol') === IPPROTO_TCP;
  }

  get isUdp(): boolean {
    return this.view.get('protocol') === IPPROTO_UDP;
  }

  /** A connection that is being set up or has ended has only the common part of a socket. */
  get isFull(): boolean {
    return !this.isIn('time_wait') && !this.isIn('new_syn_recv');
  }

  isIn(state: State): boolean {
    return this.view.get('state') === stateNumber(state);
  }

  /** `src` is the local end. */
  setAddress(end: 'src' | 'dst', bytes: Uint8Array): void {
    this.view.bytes(bytes.length === 4 ? `${end}_ip4` : `${end}_ip6`).set(bytes);
  }

  /** The address of the kernel's struct. It shows the socket as it is when first asked for. */
  struct(placer: Placer): number {
    if (this.address !== undefined) return this.address;
    const kinds = ['tcp6_sock', 'tcp_sock', 'udp6_sock', 'udp_sock', 'unix_sock', 'inet_sock', 'sock', 'sock_common'];
    const sizeOf = (type = placer.typeNamed('sock')): number => (type ? type.btf.sizeOf(type.id) : 0);
    const [largest] = kinds.map((kind) => placer.typeNamed(kind)).sort((a, b) => sizeOf(b) - sizeOf(a));
    const address = (this.address = placer.claim(`socket:${this.id}`, largest));
    const as = (struct: string): KernelObject => new KernelObject(this.machine, placer.types, struct, address);
    const { view } = this;
    const local = { ip: view.get('src_ip4'), port: view.get('src_port') };
    if (this.isTcp) {
      const counters = Object.keys(TCP_SOCK.fields).filter(isTcpField);
      as('tcp_sock').set(Object.fromEntries(counters.map((name) => [name, this.tcp.bytes(name)])));
      as('tcp_sock').set({ snd_cwnd_clamp: 0xffff_ffff });
    }
    if (this.isTcp || this.isUdp) as('inet_sock').set({ inet_saddr: local.ip, inet_sport: swap16(local.port) });
    as('sock')
      .set({ sk_protocol: view.get('protocol'), sk_type: view.get('type'), sk_uid: this.described.uid ?? 0 })
      .set({ sk_mark: view.get('mark'), sk_priority: view.get('priority') });
    as('sock_common')
      .set({ skc_family: view.get('family'), skc_state: view.get('state'), skc_cookie: this.id })
      .set({ skc_rcv_saddr: local.ip, skc_num: local.port, skc_bound_dev_if: view.get('bound_dev_if') })
      .set({ skc_daddr: view.get('dst_ip4'), skc_dport: view.get('dst_port') })
      .set({ skc_v6_rcv_saddr: view.bytes('src_ip6'), skc_v6_daddr: view.bytes('dst_ip6') });
    return address;
  }
}

function describe(socket: Socket, path: string): Socket {
  const {
    local_ip = '',
    remote_ip = '',
    local_port = 0,
    remote_port = 0,
    protocol = 'tcp',
    ...rest
  } = socket.described;
  const family = rest.family ?? (`${local_ip}${remote_ip}`.includes(':') ? 'inet6' : 'inet');
  const state = rest.state ?? (remote_port ? 'established' : protocol === 'tcp' ? 'listen' : 'close');
  const { view } = socket;
  view.set('family', FAMILIES[family]).set('state', stateNumber(state)).set('rx_queue_mapping', NO_QUEUE);
  view.set('type', protocol === 'tcp' ? SOCK_STREAM : SOCK_DGRAM);
  if (family !== 'unix') view.set('protocol', protocol === 'tcp' ? IPPROTO_TCP : IPPROTO_UDP);
  view.set('src_port', local_port).set('dst_port', swap16(remote_port));
  for (const name of ['mark', 'priority', 'bound_dev_if'] as const) view.set(name, rest[name] ?? 0);
  socket.setAddress('src', parseAddress(local_ip) ?? new Uint8Array(4));
  socket.setAddress('dst', parseAddress(remote_ip) ?? new Uint8Array(4));
  for (const [name, value] of Object.entries({ ...TCP_DEFAULTS, ...rest.tcp })) {
    if (!isTcpField(name)) throw unknownName(`${path}.tcp`, 'there is no field', name, Object.keys(TCP_SOCK.fields));
    socket.tcp.set(name, integerOf(value, `${path}.tcp.${name}`));
  }
  return socket;
}

class Sockets {
  /** The world's. */
  readonly listed: readonly Socket[];
  private readonly all: Socket[];

  constructor(private readonly machine: Machine) {
    this.listed = (machine.environment.world.sockets ?? []).map((described, index) =>
      describe(new Socket(machine, described.id ?? index + 1, described), `sockets[${index}]`),
    );
    this.all = [...this.listed];
  }

  withId(id: number): Socket | undefined {
    return this.all.find((socket) => socket.id === id);
  }

  /** For a world's reference to a socket: its id, or `{"$socket": id}`. */
  required(reference: unknown, path: string): Socket {
    const id = Number(integerOf(isFields(reference) ? reference.$socket : reference, path));
    const socket = this.withId(id);
    if (!socket) throw valueFault(path, `"sockets" has none with the id ${id}`);
    return socket;
  }

  /** The run's own: a new, closed TCP socket, until its runner says more. */
  own(): Socket {
    return this.withId(OWN_SOCKET_ID) ?? this.add(OWN_SOCKET_ID);
  }

  known(address: number): Socket | undefined {
    return this.all.find((socket) => [socket.view.address, socket.tcp.address, socket.address].includes(address));
  }

  /** By the address of any of its structs. A `struct sock` that the world spelt out becomes a socket here. */
  at(address: number): Socket | undefined {
    if (address === 0) return undefined;
    const known = this.known(address);
    if (known) return known;
    const { machine } = this;
    const as = (struct: string): KernelObject => new KernelObject(machine, currentTypes(machine), struct, address);
    const [common, full] = [as('sock_common'), as('sock')];
    const socket = this.add(numberAt(machine, 'socket', address) ?? address);
    socket.address = address;
    socket.view.set('family', common.get('skc_family')).set('state', common.get('skc_state'));
    socket.view.set('protocol', full.get('sk_protocol')).set('type', full.get('sk_type'));
    socket.view.set('mark', full.get('sk_mark')).set('priority', full.get('sk_priority'));
    return socket;
  }

  private add(id: number): Socket {
    const socket = describe(new Socket(this.machine, id, { state: 'close' }), 'the socket');
    this.all.push(socket);
    return socket;
  }
}

export const socketsOf = sessionState((machine) => new Sockets(machine));
