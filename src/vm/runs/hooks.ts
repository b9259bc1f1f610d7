// Runs of the programs on cgroup and socket hooks, for which Linux has no test run.
import { equalBytes } from '../../base/bytes.js';
import { valueFault } from '../../btf/values/encode.js';
import * as abi from '../../spec/contexts/layouts.js';
import { BPF_SOCK_OPS_WRITE_HDR_OPT_CB } from '../calls/header-options.js';
import { messageOf, MAX_MESSAGE_BYTES } from '../calls/messages.js';
import { LOOPBACK } from '../environment.js';
import type { Executable } from '../host.js';
import { PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { addPacketAlias, withPacket } from '../packet/current.js';
import { readIpHeader } from '../packet/ip.js';
import { AF_INET, AF_INET6, IPPROTO_UDP, swap16 } from '../packet/packet.js';
import { MAX_SKB_LENGTH, Skb } from '../packet/skb.js';
import { statedHeaderSize, TCP_HEADER_SIZE, TCP_OFFSET } from '../packet/tcp.js';
import { GuestStruct } from '../struct.js';
import { contextSocket, fillContext } from '../world/context.js';
import { bytesOf } from '../world/placer.js';
import { AF_UNIX, isTcpField, SOCK_DGRAM, socketsOf, stateNumber, type Socket } from '../world/sockets.js';
import { isFields } from '../world/world.js';
import { addEffect, currentRun } from './current.js';
import { frameOf, invalid, plainContext, timedRun, type Runner, type RunInput, type RunResult } from './request.js';

type Endpoint = 'family' | 'remote_ip4' | 'local_ip4' | 'remote_ip6' | 'local_ip6' | 'remote_port' | 'local_port';

/** Contexts show the remote port in network order, in their word's upper half. */
export function showEndpoints(context: Pick<GuestStruct<Endpoint>, 'set' | 'bytes'>, { view }: Socket): void {
  context.set('family', view.get('family'));
  context.set('local_port', view.get('src_port'));
  context.set('remote_port', view.get('dst_port') * 0x1_0000);
  for (const version of ['ip4', 'ip6'] as const) {
    context.bytes(`local_${version}`).set(view.bytes(`src_${version}`));
    context.bytes(`remote_${version}`).set(view.bytes(`dst_${version}`));
  }
}

/** The one that `ctx.sk` names, or the world's first, or one of the run's own that suits the hook. */
function hookSocket(machine: Machine, { request: { expectedAttachType: hook, type } }: Executable): Socket {
  const sockets = socketsOf(machine);
  const given = contextSocket(machine) ?? sockets.listed.at(0);
  const socket = (currentRun(machine).socket = given ?? sockets.own());
  if (given) return given;
  const { view } = socket;
  view.set('family', hook.includes('unix') ? AF_UNIX : hook.includes('6') ? AF_INET6 : AF_INET);
  if (hook.includes('udp')) view.set('type', SOCK_DGRAM).set('protocol', IPPROTO_UDP);
  if (hook.includes('unix')) view.set('protocol', 0);
  if (!type.startsWith('cgroup')) view.set('state', stateNumber(type === 'sk_reuseport' ? 'listen' : 'established'));
  return socket;
}

interface Steps {
  /** Before the world's fields go in, and after. */
  readonly defaults?: () => void;
  readonly settle?: () => void;
  /** Fields of the world's `ctx` that the runner reads itself. */
  readonly handled?: readonly string[];
  /** What helpers change for their own ends. */
  readonly unreported?: RegExp;
}

/** Each field that the program changed becomes an effect. */
function runOn<Name extends string>(
  machine: Machine,
  program: Executable,
  input: RunInput,
  context: GuestStruct<Name>,
  { defaults, settle, handled, unreported }: Steps,
): RunResult {
  const { layout, address } = context;
  if (!input.context) defaults?.();
  fillContext(machine, program, layout, context.bytes(), handled);
  settle?.();
  const before = context.bytes().slice();
  const timed = timedRun(machine, program, address, input);
  const after = context.bytes().slice();
  for (const [field, { offset, size, count }] of Object.entries<abi.Field>(layout.fields)) {
    for (let index = 0, at = offset; index < count && !unreported?.test(field); index++, at += size) {
      if (equalBytes(before.subarray(at, at + size), after.subarray(at, at + size))) continue;
      const value = Buffer.from(after).readUIntLE(at, Math.min(size, 4));
      addEffect(machine, 'context', { field: count > 1 ? `${field}[${index}]` : field, value });
    }
  }
  return { ...timed, context: after };
}

function newContext<Name extends string>(
  machine: Machine,
  input: RunInput,
  layout: abi.Layout<Name>,
): GuestStruct<Name> {
  return new GuestStruct(machine.memory, layout, plainContext(machine, { context: input.context }, layout.size));
}

/** For a context of plain numbers. */
export const structRunner =
  (layout: abi.Layout): Runner =>
  (machine, program, input) => {
    const context = new GuestStruct(machine.memory, layout, plainContext(machine, input, layout.size));
    const isWrite = layout === abi.SYSCTL && machine.environment.world.sysctl?.new_value !== undefined;
    return runOn(machine, program, input, context, { defaults: () => isWrite && context.set('write', 1) });
  };

export const runSocketHook: Runner = (machine, program, input) => {
  const { view } = hookSocket(machine, program);
  if (input.context) machine.memory.copy(view.address, plainContext(machine, input, abi.SOCK.size), abi.SOCK.size);
  return runOn(machine, program, input, view, { handled: ['sk'] });
};

export const runAddressHook: Runner = (machine, program, input) => {
  const { view } = hookSocket(machine, program);
  const context = newContext(machine, input, abi.SOCK_ADDR);
  const shared = ['family', 'type', 'protocol'] as const;
  return runOn(machine, program, input, context, {
    defaults: () => {
      for (const name of shared) context.set(name, view.get(name));
      context.set('user_family', view.get('family'));
    },
    settle: () => {
      for (const name of shared) view.set(name, context.get(name));
      context.set('sk', view.address);
    },
  });
};

/** `data_in` is the TCP header, with its options, that the operation is about. */
export const runSocketOperation: Runner = (machine, program, input) => {
  const socket = hookSocket(machine, program);
  const context = newContext(machine, input, abi.SOCK_OPS);
  const header = input.data && frameOf(input, TCP_HEADER_SIZE);
  const start = machine.temporary(PAGE_SIZE);
  const result = runOn(machine, program, input, context, {
    unreported: /^skb_data/,
    defaults: () => {
      showEndpoints(context, socket);
      context.set('is_fullsock', Number(socket.isFull)).set('state', socket.view.get('state'));
      for (const [name, { offset, size }] of Object.entries(abi.SOCK_OPS.fields)) {
        if (isTcpField(name)) machine.memory.copy(context.address + offset, socket.tcp.addressOf(name), size);
      }
    },
    settle: () => {
      context.set('sk', context.get('is_fullsock') ? socket.view.address : 0);
      socket.view.set('family', context.get('family'));
      const isWriting = context.get('op') === BPF_SOCK_OPS_WRITE_HDR_OPT_CB;
      const length = header ? Math.min(header.length, statedHeaderSize(header)) : isWriting ? TCP_HEADER_SIZE : 0;
      context.set('skb_data', length && start).set('skb_data_end', length && start + length);
      if (!header) return;
      machine.memory.write(start, header.subarray(0, length));
      context.set('skb_len', header.length).set('skb_tcp_flags', header[TCP_OFFSET.flags]);
    },
  });
  return { ...result, data: machine.memory.read(start, Math.max(0, context.get('skb_data_end') - start)) };
};

/** The option's value is `data_in`, or `ctx.optval`: a 32-bit number, `$bytes` or `$string`. */
export const runOptionHook: Runner = (machine, program, input) => {
  const { view } = hookSocket(machine, program);
  const context = newContext(machine, input, abi.SOCKOPT);
  const given = machine.environment.world.ctx?.optval ?? { $bytes: '' };
  const number = typeof given === 'number' ? new Uint8Array(Int32Array.of(given).buffer) : undefined;
  const value = input.data ?? number ?? (isFields(given) ? bytesOf(given, 'ctx.optval') : undefined);
  if (!value) throw valueFault('ctx.optval', 'expected a number, $bytes or $string');
  const start = machine.temporary(PAGE_SIZE);
  machine.memory.write(start, value.subarray(0, PAGE_SIZE));
  const room = (): number => Math.min(PAGE_SIZE, Math.max(0, context.get('optlen') | 0));
  const least = program.request.expectedAttachType === 'cgroup_setsockopt' ? 16 : 0;
  const result = runOn(machine, program, input, context, {
    handled: ['optval'],
    defaults: () => context.set('optlen', value.length),
    settle: () =>
      context
        .set('sk', view.address)
        .set('optval', start)
        .set('optval_end', start + Math.max(least, room())),
  });
  return { ...result, data: machine.memory.read(start, room()) };
};

export const runMessage: Runner = (machine, program, input) => {
  const socket = hookSocket(machine, program);
  const context = newContext(machine, input, abi.SK_MSG);
  const data = frameOf(input, 1);
  if (data.length > MAX_MESSAGE_BYTES) throw invalid(`a message may have ${MAX_MESSAGE_BYTES} bytes at most`);
  const message = messageOf(machine);
  const result = runOn(machine, program, input, context, {
    unreported: /^(data|size)/,
    defaults: () => showEndpoints(context, socket),
    settle: () => message.open(context.set('sk', socket.view.address), data),
  });
  return { ...result, data: message.bytes().slice() };
};

function newSkb(machine: Machine, data: Uint8Array): Skb {
  if (data.length > MAX_SKB_LENGTH) throw invalid(`the packet may have ${MAX_SKB_LENGTH} bytes at most`);
  return new Skb(machine, LOOPBACK, data);
}

/** `data_in` is what the socket received, with no headers. */
export const runStream: Runner = (machine, program, input) => {
  const socket = hookSocket(machine, program);
  const skb = newSkb(machine, frameOf(input, 1));
  if (input.context) throw invalid("this type of program takes its context's fields from a world");
  const result = withPacket(machine, skb, () =>
    runOn(machine, program, input, skb.fields, {
      unreported: /^(data|len)/,
      defaults: () => showEndpoints(skb.fields.set('sk', socket.view.address), socket),
    }),
  );
  return { ...result, data: machine.memory.read(skb.data, skb.length) };
};

/** `data_in` is an Ethernet frame, of which the program sees the transport header and what follows. */
export const runReuseport: Runner = (machine, program, input) => {
  const { view } = hookSocket(machine, program);
  const context = newContext(machine, input, abi.SK_REUSEPORT);
  const skb = newSkb(machine, frameOf(input));
  skb.receive();
  const { ip } = skb;
  if (!ip) throw invalid('it is no IP packet');
  const { size, protocol } = readIpHeader(machine.memory, ip, skb.data);
  if (size > skb.length) throw invalid('the packet ends within its IP header');
  if (view === socketsOf(machine).own().view) view.set('protocol', protocol).set('family', ip.family);
  skb.push(-size);
  return withPacket(machine, skb, () => {
    addPacketAlias(machine, context.address);
    return runOn(machine, program, input, context, {
      defaults: () => context.set('eth_protocol', swap16(skb.protocol)).set('ip_protocol', protocol),
      settle: () => {
        context.set('data', skb.data).set('data_end', skb.data + skb.length);
        context.set('len', skb.length).set('sk', view.address).set('migrating_sk', 0);
      },
    });
  });
};
