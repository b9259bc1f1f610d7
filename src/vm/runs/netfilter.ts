// Test runs of netfilter programs, which read the kernel's own structs.
import { kernelError } from '../../maps/errors.js';
import { NETFILTER, type Layout } from '../../spec/contexts/layouts.js';
import { EPROTO } from '../../uapi/errno.js';
import { LOOPBACK } from '../environment.js';
import { setMembers } from '../kernel-struct.js';
import { withPacket } from '../packet/current.js';
import { IPV4, ipWith } from '../packet/ip.js';
import { kernelDevice, kernelView } from '../packet/kernel-view.js';
import { AF_INET, AF_INET6, ETHERNET_SIZE } from '../packet/packet.js';
import { Skb } from '../packet/skb.js';
import { GuestStruct } from '../struct.js';
import { frameOf, givenContext, invalid, timedRun, withDescribed, type Runner } from './request.js';
import { MAX_LINEAR_LENGTH } from './skb.js';

export const NF_INET_LOCAL_OUT = 3;

const HOOK_STATE: Layout<'hook' | 'pf'> = {
  name: 'nf_hook_state',
  size: 48,
  fields: { hook: { offset: 0, size: 1, count: 1 }, pf: { offset: 1, size: 1, count: 1 } },
};

/** A packet on its way out of this host has no Ethernet header yet; at any other hook it has one. */
export const runNetfilter: Runner = (machine, program, input) => {
  const given = givenContext(machine, withDescribed(machine, program, input, HOOK_STATE), HOOK_STATE, ['hook', 'pf']);
  const [hook, pf] = given ? [given.get('hook'), given.get('pf')] : [NF_INET_LOCAL_OUT, AF_INET];
  const ip = ipWith('family', pf);
  if (!ip) throw invalid(`the context's pf must be ${AF_INET} or ${AF_INET6}`);
  const frame = frameOf(input, IPV4.size + (hook === NF_INET_LOCAL_OUT ? 0 : ETHERNET_SIZE));
  if (frame.length > MAX_LINEAR_LENGTH) throw invalid(`the packet may have ${MAX_LINEAR_LENGTH} bytes at most`);

  const skb = new Skb(machine, LOOPBACK, frame);
  if (hook === NF_INET_LOCAL_OUT) skb.protocol = ip.ethertype;
  else skb.receive();
  if (!skb.ip) throw kernelError(EPROTO, 'it is no IP packet');
  if (skb.ip !== ip) throw invalid("the packet's protocol is not the context's pf");
  if (hook !== NF_INET_LOCAL_OUT && skb.length < ip.size) throw invalid('the packet ends within its IP header');

  const types = program.request.kernelTypes();
  const state = { name: HOOK_STATE.name, address: machine.temporary(HOOK_STATE.size), room: HOOK_STATE.size };
  const context = new GuestStruct(machine.memory, NETFILTER, machine.temporary(NETFILTER.size));
  return withPacket(machine, skb, () => {
    context.set('state', state.address).set('skb', kernelView(machine, types, skb));
    // Linux names a device only if it is given a context, and then an outgoing one, whatever the hook.
    setMembers(machine.memory, types, state, { hook, pf, out: given ? kernelDevice(machine, types, skb) : 0 });
    return timedRun(machine, program, context.address, input);
  });
};
