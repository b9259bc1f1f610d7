// Which programs may go on which hook, and beside which others.
import { kernelError } from '../maps/errors.js';
import type { AttachType } from '../uapi/attach-types.js';
import { E2BIG, EBUSY, EEXIST, EINVAL, EOPNOTSUPP, EPERM, ERANGE } from '../uapi/errno.js';
import { BPF_F_ALLOW_MULTI, BPF_F_ALLOW_OVERRIDE, BPF_F_XDP_DEV_BOUND_ONLY } from '../uapi/flags.js';
import type { LinkType } from '../uapi/link-types.js';
import type { ProgramType } from '../uapi/program-types.js';
import type { Attachment, Hook, ProgramRecord } from './objects.js';

const CAPACITIES: Partial<Record<Hook['kind'], { readonly most: number; readonly errno: number }>> = {
  cgroup: { most: 64, errno: E2BIG },
  tcx: { most: 63, errno: ERANGE },
};

const TYPES_BY_ATTACH_TYPE: readonly (readonly [RegExp, Hook['kind'], ProgramType])[] = [
  [/^cgroup_inet_(ingress|egress)$/, 'cgroup', 'cgroup_skb'],
  [/^cgroup_inet(_sock_|\d_post_bind)/, 'cgroup', 'cgroup_sock'],
  [/^cgroup_(inet\d|udp\d|unix)_/, 'cgroup', 'cgroup_sock_addr'],
  [/^cgroup_sock_ops$/, 'cgroup', 'sock_ops'],
  [/^cgroup_device$/, 'cgroup', 'cgroup_device'],
  [/^cgroup_sysctl$/, 'cgroup', 'cgroup_sysctl'],
  [/^cgroup_[gs]etsockopt$/, 'cgroup', 'cgroup_sockopt'],
  [/^lsm_cgroup$/, 'cgroup', 'lsm'],
  [/^sk_skb_/, 'socket_map', 'sk_skb'],
  [/^sk_msg_verdict$/, 'socket_map', 'sk_msg'],
  [/^flow_dissector$/, 'netns', 'flow_dissector'],
  [/^sk_lookup$/, 'netns', 'sk_lookup'],
];

/** These were verified for one attach type, and go nowhere else. */
const BOUND_TO_ATTACH_TYPE: readonly ProgramType[] = ['cgroup_sock', 'cgroup_sock_addr', 'cgroup_sockopt', 'lsm'];

function programTypesFor(hook: Hook): ProgramType[] {
  switch (hook.kind) {
    case 'xdp':
      return ['xdp'];
    case 'tcx':
      return ['sched_cls'];
    case 'raw_tracepoint':
      return ['raw_tracepoint', 'raw_tracepoint_writable'];
    case 'tracepoint':
      return ['tracepoint'];
    case 'kprobe':
    case 'uprobe':
      return ['kprobe'];
    case 'tracing':
      return ['tracing', 'lsm', 'ext'];
    case 'iter':
      return ['tracing'];
    case 'struct_ops':
      return [];
    default: {
      const row = TYPES_BY_ATTACH_TYPE.find(([names, kind]) => kind === hook.kind && names.test(hook.attachType));
      if (!row) throw kernelError(EINVAL, `${hook.attachType} is not an attach type of a ${hook.kind} hook`);
      return [row[2]];
    }
  }
}

function fitsAttachType({ type, expectedAttachType: expected }: ProgramRecord, hook: Hook): boolean {
  const isMulti = (attachType: AttachType): boolean => /probe_(multi|session)$/.test(attachType);
  switch (hook.kind) {
    case 'xdp':
      return expected !== 'xdp_devmap' && expected !== 'xdp_cpumap';
    case 'cgroup':
      return !BOUND_TO_ATTACH_TYPE.includes(type) || expected === hook.attachType;
    case 'kprobe':
    case 'uprobe':
      return hook.multi ? isMulti(expected) && expected.includes(hook.kind) : !isMulti(expected);
    case 'iter':
      return expected === 'trace_iter';
    case 'tracing':
      return expected !== 'trace_iter' && expected !== 'lsm_cgroup';
    default:
      return true;
  }
}

export function checkProgramFits(program: ProgramRecord, hook: Hook): void {
  const types = programTypesFor(hook);
  if (!types.includes(program.type)) {
    throw kernelError(EINVAL, `this hook takes ${types.join(' or ')} programs, and this one is ${program.type}`);
  }
  if (!fitsAttachType(program, hook)) {
    throw kernelError(EINVAL, `the program was loaded for ${program.expectedAttachType}`);
  }
  if (hook.kind === 'xdp' && hook.mode === 'offload') {
    throw kernelError(EOPNOTSUPP, 'simulated interfaces cannot offload programs');
  }
  if (hook.kind === 'xdp' && program.flags & BPF_F_XDP_DEV_BOUND_ONLY) {
    if (program.ifindex !== hook.ifindex) throw kernelError(EINVAL, 'the program is bound to another interface');
    if (hook.mode === 'generic') {
      throw kernelError(EINVAL, 'a program bound to an interface cannot run in generic mode');
    }
  }
}

export function sameHook(a: Hook, b: Hook): boolean {
  const fields = new Map<string, unknown>(Object.entries(b));
  return Object.entries(a).every(([name, value]) => fields.get(name) === value);
}

/** Whether two hooks cannot both be in use. */
export function excludes(a: Hook, b: Hook): boolean {
  if (a.kind === 'xdp' && b.kind === 'xdp') return a.ifindex === b.ifindex && a.mode !== b.mode;
  if (a.kind !== 'socket_map' || b.kind !== 'socket_map' || a.mapId !== b.mapId) return false;
  return [a.attachType, b.attachType].sort().join() === 'sk_skb_stream_verdict,sk_skb_verdict';
}

export interface Newcomer extends Omit<Attachment, 'order'> {
  readonly isLink: boolean;
  /** For XDP: whether it may take the place of the program that is there. */
  readonly overwrite: boolean;
}

/** Throws if the newcomer cannot join those on its hook; true if it takes their place. */
export function displaces(newcomer: Newcomer, others: readonly Attachment[]): boolean {
  const { hook, programId, flags, isLink, overwrite } = newcomer;
  if (others.length === 0) return false;
  const isThere = others.some((other) => other.programId === programId);
  if (hook.kind === 'cgroup') {
    if (flags !== others[0].flags) throw kernelError(EPERM, "the cgroup's programs were attached with other flags");
    if (!(flags & BPF_F_ALLOW_MULTI)) return true;
    if (isThere && !isLink) throw kernelError(EINVAL, 'the program is already attached there');
  } else if (hook.kind === 'xdp' || hook.kind === 'socket_map' || isFlowDissector(hook)) {
    if (isLink || others.some((other) => 'id' in other)) throw kernelError(EBUSY, 'a link needs the hook to itself');
    if (hook.kind === 'xdp' && !overwrite) throw kernelError(EBUSY, 'XDP program already attached');
    if (hook.kind === 'netns' && isThere) throw kernelError(EINVAL, 'the program is already attached there');
    return true;
  } else if (isThere && hook.kind !== 'iter' && hook.kind !== 'kprobe' && hook.kind !== 'uprobe') {
    throw kernelError(hook.kind === 'tracing' ? EBUSY : EEXIST, 'the program is already attached there');
  }
  const capacity = CAPACITIES[hook.kind];
  if (capacity && others.length >= capacity.most) {
    throw kernelError(capacity.errno, `this hook holds at most ${capacity.most} programs`);
  }
  return false;
}

const isFlowDissector = (hook: Hook): boolean => hook.kind === 'netns' && hook.attachType === 'flow_dissector';

/** `above` holds what is attached to each ancestor, nearest first. The nearest that has anything decides. */
export function checkCgroupAllows(flags: number, above: readonly (readonly Attachment[])[]): void {
  if (flags !== 0 && flags !== BPF_F_ALLOW_OVERRIDE && flags !== BPF_F_ALLOW_MULTI) {
    throw kernelError(EINVAL, 'multi and override exclude each other');
  }
  if (above.find((attached) => attached.length > 0)?.[0].flags === 0) {
    throw kernelError(EPERM, 'a program on an ancestor was attached with neither multi nor override');
  }
}

export function linkTypeOf(hook: Hook): LinkType {
  switch (hook.kind) {
    case 'socket_map':
      return 'sockmap';
    case 'tracepoint':
      return 'perf_event';
    case 'kprobe':
    case 'uprobe':
      return hook.multi ? `${hook.kind}_multi` : 'perf_event';
    default:
      return hook.kind;
  }
}
