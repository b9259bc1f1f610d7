// Lets the engine repeat a call that has passed, where the helper is so plain that the types of its arguments settle
// all but their bounds. See engine/calls/routine.ts.
import type { Prototype } from '../../../spec/helpers/entry.js';
import type { Argument, ResultKind } from '../../../spec/helpers/kinds.js';
import { useBits } from '../../memory/arguments.js';
import { Check } from '../../shared/uses.js';
import type { Kind, Reg } from '../../state/register.js';
import type { Call, Step } from '../plan.js';
import { useOf } from './parameters.js';

/** Their bounds are the engine's to check, and they may stand anywhere within them. */
const PLAIN_MEMORY: readonly Kind[] = ['stack', 'packet', 'packet_meta', 'map_key', 'map_value', 'mem'];
const PLAIN_RESULTS: readonly ResultKind[] = ['void', 'length', 'cpu', 'map-value'];

/** What is left to check, the size of memory, and its use. */
type Remainder = readonly [Check, number, number];

function remainderOf({ map }: Call, args: readonly Argument[], index: number, reg: Reg): Remainder | undefined {
  const argument = args[index];
  const { kind, optional, released, aligned, bytes } = argument;
  if (kind === 'anything') return [Check.Initialized, 0, 0];
  if (released || aligned || reg.refId !== 0) return undefined;
  if (kind === 'size') return [Check.Size, 0, useBits(useOf(args[index - 1], optional))];
  if (kind === 'ctx' || kind === 'map') return reg.kind === 'scalar' ? undefined : [Check.Unmoved, 0, 0];
  if (!PLAIN_MEMORY.includes(reg.kind) || reg.flags !== 0) return undefined;
  if (kind === 'memory' && bytes === undefined) return [Check.Type, 0, 0];
  const size = kind === 'map-key' ? map?.map.keySize : kind === 'map-value' ? map?.map.valueSize : bytes;
  return size === undefined ? undefined : [Check.Memory, size, useBits(useOf(argument))];
}

/** `plan` is all of the helper's rule, which must not depend on the path in any other way than through its arguments. */
export function repeatable({ args, returns }: Prototype, plan: Step): Step {
  if (returns !== undefined && !PLAIN_RESULTS.includes(returns.kind)) return plan;
  return (call) => {
    const { walk } = call;
    const { engine, values } = walk;
    const examples = args.map((_, index) => walk.peek(index + 1));
    plan(call);
    const remainders = examples.map((reg, index) => remainderOf(call, args, index, reg));
    const result = walk.peek(0);
    if (result.refId !== 0 || !remainders.every((remainder) => remainder !== undefined)) return;
    // Which map an instruction gets is noted for that instruction.
    const routine = engine.newRoutine(
      returns?.kind === 'length' ? 0 : values.regs.store(result),
      call.map !== undefined,
    );
    remainders.forEach(([check, size, use], index) =>
      engine.addArgument(routine, check, values.regs.store(examples[index]), size, use),
    );
  };
}
