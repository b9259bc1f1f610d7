// Test runs whose context is just the user's bytes: raw tracepoints and `syscall` programs.
import { valueFault } from '../../btf/values/encode.js';
import { RAW_TRACEPOINT_ARGS } from '../../spec/contexts/layouts.js';
import { contextReach } from '../../spec/instruction-facts.js';
import { TRACEPOINT_PREFIX } from '../../spec/targets/tracepoints.js';
import { withoutCategory } from '../../uapi/tracepoints.js';
import type { Executable } from '../host.js';
import { contextFields, declaredContext } from '../world/context.js';
import { Placer } from '../world/placer.js';
import { argumentWords, prototypeNamed } from './arguments.js';
import { invalid, plainContext, timedRun, type RunInput, type Runner } from './request.js';

/** Puts the world's `ctx` into the context, and returns how many of its bytes that describes. */
type Describe = (placer: Placer, program: Executable, context: Uint8Array, input: RunInput) => number;

const describeArguments: Describe = (placer, _, context, { event }) => {
  contextFields(placer.machine, [], ['args', 'ret']);
  const prototype = event && prototypeNamed(placer, TRACEPOINT_PREFIX + withoutCategory(event.name), 'typedef');
  const words = argumentWords(placer, prototype).slice(0, context.length / 8);
  context.set(new Uint8Array(BigInt64Array.from(words).buffer));
  return 8 * words.length;
};

const describeStruct: Describe = (placer, program, context) => {
  const type = declaredContext(placer, program);
  if (!type) throw valueFault('ctx', "the program's context has no type; give its bytes as ctx_in");
  placer.fill(type, context, placer.machine.environment.world.ctx, 'ctx');
  return type.btf.sizeOf(type.id);
};

/** Where Linux insists on a context, a missing one is all zeroes here. */
const plainRunner =
  (limit: number, describe: Describe): Runner =>
  (machine, program, input) => {
    const { context } = input;
    const reach = contextReach(program.request.instructions, program.facts);
    if (context && (context.length < reach || context.length > limit)) {
      throw invalid(`the context has ${context.length} bytes; this program needs from ${reach} to ${limit}`);
    }
    const address = plainContext(machine, input, limit);
    const bytes = machine.memory.at(address, limit);
    const described = machine.environment.world.ctx && describe(new Placer(machine, program), program, bytes, input);
    const size = context?.length ?? described;
    const timed = timedRun(machine, program, address, input);
    return { ...timed, context: size === undefined ? undefined : bytes.slice(0, size) };
  };

export const runRawTracepoint = plainRunner(RAW_TRACEPOINT_ARGS.size, describeArguments);
export const runSyscall = plainRunner(0xffff, describeStruct);
