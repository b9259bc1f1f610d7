// Test runs of the programs that choose a socket for a new connection.
import { kernelError } from '../../maps/errors.js';
import { SK_LOOKUP } from '../../spec/contexts/layouts.js';
import { EAFNOSUPPORT, ERANGE } from '../../uapi/errno.js';
import { AF_INET, AF_INET6 } from '../packet/packet.js';
import { machineState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { socketsOf } from '../world/sockets.js';
import { givenContext, invalid, timedRun, withDescribed, type Runner } from './request.js';

const SHARED = ['family', 'protocol', 'remote_port', 'local_port'] as const;
const IPV4 = ['remote_ip4', 'local_ip4'] as const;
const IPV6 = ['remote_ip6', 'local_ip6'] as const;

const contextOf = machineState(({ memory }) => new GuestStruct(memory, SK_LOOKUP, memory.allocate(SK_LOOKUP.size)));

export const runSocketLookup: Runner = (machine, program, input) => {
  if (input.data) throw invalid('this type of program takes no packet');
  const given = givenContext(machine, withDescribed(machine, program, input, SK_LOOKUP), SK_LOOKUP, [
    ...SHARED,
    ...IPV4,
    ...IPV6,
  ]);
  if (!given) throw invalid('this type of program needs a struct bpf_sk_lookup: give ctx_in, or a world with "ctx"');
  if (given.get('local_port') > 0xffff) throw kernelError(ERANGE, "the context's local_port has more than 16 bits");
  const family = given.get('family') & 0xffff;
  if (family !== AF_INET && family !== AF_INET6) {
    throw kernelError(EAFNOSUPPORT, `the context's family must be ${AF_INET} or ${AF_INET6}`);
  }

  const context = contextOf(machine);
  context.bytes().fill(0);
  context.copyFrom(given, [...SHARED, ...(family === AF_INET ? IPV4 : IPV6)]);
  context.set('family', family).set('protocol', given.get('protocol') & 0xffff);
  const timed = timedRun(machine, program, context.address, input, () => context.set('sk', 0));
  const chosen = context.get('sk');
  given.set('sk', chosen && (socketsOf(machine).at(chosen)?.id ?? 0));
  return { ...timed, context: given.bytes().slice() };
};
