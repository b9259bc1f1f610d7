// A world's `returns` as the overrides of a run.
import type { InterceptedCall, Override } from '../environment.js';
import { placerAt, type Typed } from './placer.js';
import { probeBytes, probeText } from './probe.js';
import type { MockedCall, World } from './world.js';

function mockedCall({ machine, name, args, original }: InterceptedCall): MockedCall {
  const fault = (address: bigint): never => machine.stop(`the mock of ${name} went outside memory, at ${address}`);
  const at = (address: bigint, size: number): Uint8Array =>
    probeBytes(machine, Number(address), size, 'either') ?? fault(address);
  return {
    name,
    args,
    original,
    read: (address, size) => at(address, size).slice(),
    readString: (address) => probeText(machine, Number(address)) ?? fault(address),
    write: (address, bytes) => at(address, bytes.length).set(bytes),
  };
}

/** What a kfunc's result points to. */
function resultPointee({ machine, name }: InterceptedCall): Typed | undefined {
  const placer = placerAt(machine);
  const { types } = placer;
  const prototype = types?.resolve(types.find(name, 'func')?.type ?? 0);
  const result = prototype?.kind === 'func_proto' ? types?.resolve(prototype.type) : undefined;
  return types && result?.kind === 'ptr' ? placer.target(types, result.type) : undefined;
}

export function overridesOf({ returns = {} }: World): Map<string, Override> {
  return new Map(
    Object.entries(returns).map(([name, given]) => [
      name,
      (call) => {
        const result = typeof given === 'function' ? given(mockedCall(call)) : given;
        const pointee = typeof result === 'object' ? resultPointee(call) : undefined;
        return placerAt(call.machine).word(result, `returns.${name}`, pointee);
      },
    ]),
  );
}
