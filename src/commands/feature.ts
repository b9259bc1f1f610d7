// What a kernel supports, read from the tables that the verifier uses.
import { hasMapType } from '../maps/create.js';
import { prototypeFor } from '../spec/helpers/availability.js';
import { HELPERS } from '../spec/helpers/table.js';
import type { KernelProfile } from '../spec/kernel.js';
import { hasProgramType, programRules, settledAttachType } from '../spec/program-types.js';
import type { AttachType } from '../uapi/attach-types.js';
import type { HelperName } from '../uapi/helpers.js';
import { MAP_TYPES, type MapType } from '../uapi/map-types.js';
import { PROGRAM_TYPES, type ProgramType } from '../uapi/program-types.js';

export interface ProbeRequest {
  /** Ask what an interface can offload, which no simulated one does. */
  readonly offload: boolean;
  readonly full: boolean;
  readonly privileged: boolean;
}

export interface Feature {
  readonly name: string;
  readonly available: boolean;
}

export interface ProgramTypeFeature extends Feature {
  readonly helpers: readonly Feature[];
}

export type MiscFeature = 'large_insn_limit' | 'bounded_loops' | 'v2_isa_extension' | 'v3_isa_extension';

export interface Features {
  /** Undefined when the question is about an interface. */
  readonly system: { readonly jit: boolean; readonly config: ReadonlyMap<string, string | undefined> } | undefined;
  readonly programTypes: readonly ProgramTypeFeature[];
  readonly mapTypes: readonly Feature[];
  readonly misc: readonly (Feature & { readonly name: MiscFeature })[];
}

const REPORTED_OPTIONS = `
  BPF BPF_SYSCALL HAVE_EBPF_JIT BPF_JIT BPF_JIT_ALWAYS_ON DEBUG_INFO_BTF DEBUG_INFO_BTF_MODULES CGROUPS CGROUP_BPF
  CGROUP_NET_CLASSID SOCK_CGROUP_DATA BPF_EVENTS KPROBE_EVENTS UPROBE_EVENTS TRACING FTRACE_SYSCALLS
  FUNCTION_ERROR_INJECTION BPF_KPROBE_OVERRIDE NET XDP_SOCKETS LWTUNNEL_BPF NET_ACT_BPF NET_CLS_BPF NET_CLS_ACT
  NET_SCH_INGRESS XFRM IP_ROUTE_CLASSID IPV6_SEG6_BPF BPF_LIRC_MODE2 BPF_STREAM_PARSER NETFILTER_XT_MATCH_BPF
  TEST_BPF HZ`;

/** Linux logs a warning when a program with one of these loads, so bpftool asks only with `full`. */
const NOISY_HELPERS: readonly HelperName[] = ['trace_printk', 'trace_vprintk', 'probe_write_user'];
/** Their helpers depend on their target, so there is no one answer. */
const TARGETED_TYPES: readonly ProgramType[] = ['tracing', 'struct_ops', 'ext', 'lsm'];
const OFFLOADABLE: readonly (ProgramType | MapType)[] = ['sched_cls', 'xdp', 'hash', 'array'];
const UNPRIVILEGED_MAPS =
  /^((percpu_)?(hash|array|cgroup_storage)|(prog|perf_event|cgroup)_array|.*_of_maps|.*ringbuf)$/;

/** Where a type has several attach types, the one that bpftool asks about. */
const PROBED_ATTACH_TYPES: Partial<Record<ProgramType, AttachType>> = {
  cgroup_sock_addr: 'cgroup_inet4_connect',
  cgroup_sockopt: 'cgroup_getsockopt',
  sk_lookup: 'sk_lookup',
  lirc_mode2: 'lirc_mode2',
  netfilter: 'netfilter',
};

function probeProgramType(kernel: KernelProfile, type: ProgramType, request: ProbeRequest): ProgramTypeFeature {
  const { offload, full, privileged } = request;
  const available = !offload && hasProgramType(kernel, type) && (privileged || !!programRules(type).unprivileged);
  const attachType = PROBED_ATTACH_TYPES[type] ?? settledAttachType(type, 'cgroup_inet_ingress');
  const role = { kernel, type, attachType, privileged, sleepable: type === 'syscall' };
  const answerable = available && !TARGETED_TYPES.includes(type);
  const helpers = HELPERS.filter(({ name }) => full || !NOISY_HELPERS.includes(name)).map((helper) => ({
    name: `bpf_${helper.name}`,
    available: answerable && prototypeFor(helper, role) !== undefined,
  }));
  return { name: type, available, helpers };
}

export function probeFeatures(kernel: KernelProfile, request: ProbeRequest): Features {
  const { offload, privileged } = request;
  const isAsked = (type: ProgramType | MapType): boolean => (offload ? OFFLOADABLE.includes(type) : type !== 'unspec');
  const options = REPORTED_OPTIONS.trim()
    .split(/\s+/)
    .map((name) => `CONFIG_${name}`);
  const valueOf = (name: string): string | undefined =>
    kernel.config.value(name) ?? (kernel.config.enabled(name) ? 'y' : undefined);
  return {
    system: offload
      ? undefined
      : { jit: kernel.can.jit, config: new Map(options.map((name) => [name, valueOf(name)])) },
    programTypes: PROGRAM_TYPES.filter(isAsked).map((type) => probeProgramType(kernel, type, request)),
    mapTypes: MAP_TYPES.filter(isAsked).map((name) => ({
      name,
      available: !offload && hasMapType(kernel, name) && (privileged || UNPRIVILEGED_MAPS.test(name)),
    })),
    misc: [
      { name: 'large_insn_limit', available: !offload && privileged },
      { name: 'bounded_loops', available: !offload && privileged },
      { name: 'v2_isa_extension', available: !offload },
      { name: 'v3_isa_extension', available: !offload },
    ],
  };
}
