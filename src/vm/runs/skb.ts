// Test runs of the programs that take a socket buffer.
import { kernelError } from '../../maps/errors.js';
import { SK_BUFF } from '../../spec/contexts/layouts.js';
import { ENOMEM } from '../../uapi/errno.js';
import { LOOPBACK } from '../environment.js';
import { PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { withPacket } from '../packet/current.js';
import * as net from '../packet/packet.js';
import { SKB_HEADROOM, Skb } from '../packet/skb.js';
import { contextSocket, fillContext } from '../world/context.js';
import { socketsOf } from '../world/sockets.js';
import { currentRun } from './current.js';
import { showEndpoints } from './hooks.js';
import { deviceNumbered, frameOf, givenContext, invalid, timedRun, type Runner } from './request.js';

/** What fits in a packet's first page. */
export const MAX_LINEAR_LENGTH = PAGE_SIZE - SKB_HEADROOM - net.TAILROOM;
const MAX_WIRE_LENGTH = 65536;
const MAX_SEGMENTS = 65535;

/** These go from the user's context into the run, and back. */
const CARRIED = ['mark', 'priority', 'ingress_ifindex', 'cb', 'tstamp', 'wire_len', 'gso_segs', 'hwtstamp'] as const;

/** Unless the world names one, Linux gives the packet a closed socket of no type, with the packet's addresses. */
function attachSocket(machine: Machine, skb: Skb): void {
  const described = contextSocket(machine);
  const { view: socket } = (currentRun(machine).socket = described ?? socketsOf(machine).own());
  skb.fields.set('sk', socket.address);
  if (described) return showEndpoints(skb.fields, described);
  machine.memory.clear(socket.address, socket.layout.fields.state.offset);
  if (!skb.ip) return;
  const { family, size, sourceOffset: at, addressSize: width, number } = skb.ip;
  const suffix = `ip${number}` as const;
  if (skb.linearLength < size) throw invalid(`the packet ends within its ${size}-byte IP header`);
  const [source, destination] = [skb.data + at, skb.data + at + width];
  machine.memory.copy(socket.set('family', family).addressOf(`src_${suffix}`), source, width);
  machine.memory.copy(socket.addressOf(`dst_${suffix}`), destination, width);
  machine.memory.copy(skb.fields.set('family', family).addressOf(`local_${suffix}`), source, width);
  machine.memory.copy(skb.fields.addressOf(`remote_${suffix}`), destination, width);
}

function applyContext({ fields, length }: Skb, given: Skb['fields']): void {
  const wireLength = given.get('wire_len');
  if (wireLength !== 0 && (wireLength < length || wireLength > MAX_WIRE_LENGTH)) {
    throw invalid(`the context's wire_len must be 0, or from ${length} to ${MAX_WIRE_LENGTH}`);
  }
  if (given.get('gso_segs') > MAX_SEGMENTS) throw invalid(`the context's gso_segs may be ${MAX_SEGMENTS} at most`);
  fields.copyFrom(given, CARRIED);
  fields.set('wire_len', wireLength || length).set('gso_size', given.get('gso_size') & 0xffff);
}

/** Only tc programs see the Ethernet header; the others get it back zeroed. */
export const skbRunner =
  (kind: 'tc' | 'tunnel' | 'socket'): Runner =>
  (machine, program, input) => {
    const frame = frameOf(input);
    const given = givenContext(machine, input, SK_BUFF, [...CARRIED, 'ifindex', 'data_end', 'gso_size']);
    const wanted = given?.get('data_end') ?? 0;
    if (wanted > (kind === 'tunnel' ? 0 : frame.length)) {
      throw invalid("the context's data_end lies past the packet, or is set for a tunnel program");
    }
    const linearLength = Math.min(MAX_LINEAR_LENGTH, wanted ? Math.max(net.ETHERNET_SIZE, wanted) : frame.length);
    if (frame.length - linearLength > net.MAX_FRAGMENT_BYTES) {
      throw kernelError(ENOMEM, `the packet may have ${linearLength + net.MAX_FRAGMENT_BYTES} bytes at most`);
    }

    const device = deviceNumbered(machine, given?.get('ifindex') || LOOPBACK.ifindex);
    const skb = new Skb(machine, device, frame, linearLength);
    skb.receive();
    attachSocket(machine, skb);
    if (kind === 'tc') skb.push(net.ETHERNET_SIZE);
    if (given) applyContext(skb, given);
    fillContext(machine, program, SK_BUFF, skb.fields.bytes());

    const { retval, durationNs } = withPacket(machine, skb, () => timedRun(machine, program, skb.context, input));
    if (kind !== 'tc') skb.splice(0, net.ETHERNET_SIZE);
    given?.copyFrom(skb.fields, [...CARRIED, 'ifindex']);
    const { redirect, clones } = skb;
    const data = machine.memory.read(skb.data, skb.length);
    return { retval, durationNs, data, context: given?.bytes().slice(), redirect, clones };
  };
