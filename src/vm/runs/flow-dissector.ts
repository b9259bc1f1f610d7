// Test runs of flow dissectors, whose output is the flow's keys.
import { FLOW_KEYS, SK_BUFF } from '../../spec/contexts/layouts.js';
import { PAGE_SIZE } from '../layout.js';
import { ETHERNET_SIZE } from '../packet/packet.js';
import { machineState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { frameOf, givenContext, invalid, timedRun, withDescribed, type Runner } from './request.js';

const placeOf = machineState(({ memory }) => ({
  context: new GuestStruct(memory, SK_BUFF, memory.allocate(SK_BUFF.size)),
  keys: new GuestStruct(memory, FLOW_KEYS, memory.allocate(FLOW_KEYS.size)),
  page: memory.allocate(PAGE_SIZE),
}));

export const runFlowDissector: Runner = (machine, program, input) => {
  const frame = frameOf(input);
  if (frame.length > PAGE_SIZE) throw invalid(`the packet may have ${PAGE_SIZE} bytes at most`);
  const given = givenContext(machine, withDescribed(machine, program, input, FLOW_KEYS), FLOW_KEYS, ['flags']);
  const { context, keys, page } = placeOf(machine);
  machine.memory.write(page, frame);
  context.set('data', page).set('data_end', page + frame.length);
  context.set('flow_keys', keys.address);

  const protocol = machine.memory.u16(page + ETHERNET_SIZE - 2);
  const timed = timedRun(machine, program, context.address, input, () => {
    keys.bytes().fill(0);
    keys.set('nhoff', ETHERNET_SIZE).set('thoff', ETHERNET_SIZE);
    keys.set('n_proto', protocol).set('flags', given?.get('flags') ?? 0);
  });
  const network = Math.min(Math.max(keys.get('nhoff'), ETHERNET_SIZE), frame.length);
  keys.set('nhoff', network).set('thoff', Math.min(Math.max(keys.get('thoff'), network), frame.length));
  return { ...timed, data: keys.bytes().slice(), context: given?.bytes().slice() };
};
