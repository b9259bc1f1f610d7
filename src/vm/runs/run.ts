// Runs a program in the way that its type asks for.
import { CGROUP_DEVICE, LIRC_SAMPLE, SYSCTL } from '../../spec/contexts/layouts.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { startRun } from '../state.js';
import { timersOf } from '../timers.js';
import { prepareWorld } from '../world/prepare.js';
import { currentRun } from './current.js';
import { runFlowDissector } from './flow-dissector.js';
import * as hooks from './hooks.js';
import { runNetfilter } from './netfilter.js';
import { runRawTracepoint, runSyscall } from './plain.js';
import { runPerfEvent, runProbe, runTracepoint } from './probes.js';
import { invalid, type Runner } from './request.js';
import { skbRunner } from './skb.js';
import { runSocketLookup } from './socket-lookup.js';
import { runFunction, runTyped } from './typed.js';
import { runXdp } from './xdp.js';

/** With a packet or a context, it runs as the program that it extends would. */
const runExtension: Runner = (machine, program, input) => {
  const target = program.request.attachProgram?.request.type ?? 'unspec';
  const isFunction = program.request.functions.length > 0 && !input.data && !input.context;
  return (isFunction && machine.environment.world.ctx?.args ? runFunction : RUNNERS[target])(machine, program, input);
};

const RUNNERS: Readonly<Record<ProgramType, Runner>> = {
  xdp: runXdp,
  sched_cls: skbRunner('tc'),
  sched_act: skbRunner('tc'),
  socket_filter: skbRunner('socket'),
  cgroup_skb: skbRunner('socket'),
  lwt_in: skbRunner('tunnel'),
  lwt_out: skbRunner('tunnel'),
  lwt_xmit: skbRunner('tunnel'),
  lwt_seg6local: skbRunner('tunnel'),
  flow_dissector: runFlowDissector,
  sk_lookup: runSocketLookup,
  netfilter: runNetfilter,
  raw_tracepoint: runRawTracepoint,
  raw_tracepoint_writable: runRawTracepoint,
  syscall: runSyscall,
  kprobe: runProbe,
  tracepoint: runTracepoint,
  perf_event: runPerfEvent,
  tracing: runTyped,
  lsm: runTyped,
  struct_ops: runTyped,
  ext: runExtension,
  cgroup_sock: hooks.runSocketHook,
  cgroup_sock_addr: hooks.runAddressHook,
  cgroup_sockopt: hooks.runOptionHook,
  cgroup_device: hooks.structRunner(CGROUP_DEVICE),
  cgroup_sysctl: hooks.structRunner(SYSCTL),
  lirc_mode2: hooks.structRunner(LIRC_SAMPLE),
  sock_ops: hooks.runSocketOperation,
  sk_msg: hooks.runMessage,
  sk_skb: hooks.runStream,
  sk_reuseport: hooks.runReuseport,
  unspec: () => {
    throw invalid('the program has no type');
  },
};

/** Within a session, which may hold many runs. Timers that are due fire before it and after it. */
export const runProgram: Runner = (machine, program, input) => {
  const timers = timersOf(machine);
  startRun(machine);
  const run = currentRun(machine);
  run.event = input.event;
  prepareWorld(machine, program);
  timers.fireDue();
  const result = RUNNERS[program.request.type](machine, program, input);
  timers.fireDue();
  return run.effects.length > 0 ? { ...result, effects: run.effects } : result;
};
