// Which kfuncs a kernel has, and which of them a program may call.
import type { AttachType } from '../../uapi/attach-types.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { includesRelease } from '../capabilities.js';
import type { KernelProfile } from '../kernel.js';
import { CORE_KFUNCS } from './core.js';
import type { Kfunc, ProgramFamily } from './entry.js';
import { NETWORK_KFUNCS } from './network.js';
import { SUBSYSTEM_KFUNCS } from './subsystems.js';
import { TEST_KFUNCS } from './tests.js';

const FAMILIES: Partial<Record<ProgramType, ProgramFamily>> = {
  xdp: 'xdp',
  sched_cls: 'tc',
  sched_act: 'tc_action',
  struct_ops: 'struct_ops',
  tracing: 'tracing',
  lsm: 'tracing',
  tracepoint: 'tracing',
  perf_event: 'tracing',
  syscall: 'syscall',
  cgroup_skb: 'cgroup',
  cgroup_sock: 'cgroup',
  cgroup_device: 'cgroup',
  cgroup_sock_addr: 'cgroup',
  cgroup_sockopt: 'cgroup',
  cgroup_sysctl: 'cgroup',
  sk_skb: 'sk_skb',
  socket_filter: 'socket_filter',
  lwt_in: 'lwt',
  lwt_out: 'lwt',
  lwt_xmit: 'lwt',
  lwt_seg6local: 'lwt',
  netfilter: 'netfilter',
  kprobe: 'kprobe',
};

const GROUPS = [...CORE_KFUNCS, ...NETWORK_KFUNCS, ...SUBSYSTEM_KFUNCS, ...TEST_KFUNCS];

export const kfuncNames = (): string[] => [...new Set(GROUPS.flatMap(({ kfuncs }) => Object.keys(kfuncs)))];

/** A name has several entries where its rules differ between families or releases. */
export function kfuncsNamed(name: string): Kfunc[] {
  return GROUPS.filter(({ kfuncs }) => Object.hasOwn(kfuncs, name)).map(({ kfuncs, ...availability }) => {
    const [since, flags, purpose] = kfuncs[name];
    return { ...availability, name, since, flags, purpose };
  });
}

function kernelHasKfunc({ version, config, proposals }: KernelProfile, kfunc: Kfunc): boolean {
  if (kfunc.proposed) return proposals;
  if (kfunc.until !== undefined && includesRelease(version, kfunc.until)) return false;
  return includesRelease(version, kfunc.since) && (kfunc.option === undefined || config.enabled(kfunc.option));
}

export interface KfuncCaller {
  readonly type: ProgramType;
  /** For an extension, the type of the program that it extends; else the same as `type`. */
  readonly effectiveType: ProgramType;
  readonly attachType: AttachType;
}

/** The entry that applies when `caller` calls `name`; undefined if it may not. */
export function kfuncFor(kernel: KernelProfile, name: string, caller: KfuncCaller): Kfunc | undefined {
  const isProbe = caller.effectiveType === 'tracepoint' || caller.effectiveType === 'perf_event';
  const family = isProbe && !kernel.can.probeKfuncs ? undefined : FAMILIES[caller.effectiveType];
  return kfuncsNamed(name).find(
    (kfunc) =>
      kernelHasKfunc(kernel, kfunc) &&
      kfunc.families.some((offered) => offered === 'all' || offered === family) &&
      (kfunc.onlyType ?? caller.type) === caller.type &&
      (kfunc.onlyAttachType ?? caller.attachType) === caller.attachType,
  );
}
