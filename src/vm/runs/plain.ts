// Test runs whose context is just the user's bytes: raw tracepoints and `syscall` programs.
import { accessSizeOf } from '../../isa/instruction.js';
import { RAW_TRACEPOINT_ARGS } from '../../spec/contexts/layouts.js';
import type { Executable } from '../host.js';
import { invalid, timedRun, type Runner } from './request.js';

/** One past the last byte of the context that the code names. */
const contextReach = ({ facts, request: { instructions } }: Executable): number =>
  instructions.reduce(
    (reach, { code, off }, at) => (facts[at].pointer === 'ctx' ? Math.max(reach, off + accessSizeOf(code)) : reach),
    0,
  );

/** Where Linux insists on a context, a missing one is all zeroes here. */
const plainRunner =
  (limit: number): Runner =>
  (machine, program, input) => {
    const { data, context } = input;
    if (data) throw invalid('this type of program takes no packet');
    const reach = contextReach(program);
    if (context && (context.length < reach || context.length > limit)) {
      throw invalid(`the context has ${context.length} bytes; this program needs from ${reach} to ${limit}`);
    }
    const address = machine.temporary(limit);
    if (context) machine.memory.write(address, context);
    const timed = timedRun(machine, program, address, input);
    return { ...timed, context: context && machine.memory.read(address, context.length) };
  };

export const runRawTracepoint = plainRunner(RAW_TRACEPOINT_ARGS.size);
export const runSyscall = plainRunner(0xffff);
