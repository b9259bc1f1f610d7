// Runs a program in the way that its type asks for.
import { kernelError } from '../../maps/errors.js';
import { ENOTSUPP } from '../../uapi/errno.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { runFlowDissector } from './flow-dissector.js';
import { runNetfilter } from './netfilter.js';
import { runRawTracepoint, runSyscall } from './plain.js';
import type { Runner } from './request.js';
import { skbRunner } from './skb.js';
import { runSocketLookup } from './socket-lookup.js';
import { runXdp } from './xdp.js';

const RUNNERS: Readonly<Partial<Record<ProgramType, Runner>>> = {
  xdp: runXdp,
  sched_cls: skbRunner('tc'),
  sched_act: skbRunner('tc'),
  socket_filter: skbRunner('socket'),
  cgroup_skb: skbRunner('socket'),
  lwt_in: skbRunner('tunnel'),
  lwt_out: skbRunner('tunnel'),
  lwt_xmit: skbRunner('tunnel'),
  flow_dissector: runFlowDissector,
  sk_lookup: runSocketLookup,
  netfilter: runNetfilter,
  raw_tracepoint: runRawTracepoint,
  syscall: runSyscall,
};

/** Within a session, which may hold many runs. */
export const runProgram: Runner = (machine, program, input) => {
  const { type } = program.request;
  const runner = RUNNERS[type];
  if (!runner) throw kernelError(ENOTSUPP, `there is no test run for ${type} programs`);
  return runner(machine, program, input);
};
