// Whether a program may call a helper, and with which prototype.
import { includesRelease } from '../capabilities.js';
import type { ProgramRole } from '../program-role.js';
import { amended } from './amendments.js';
import type { Helper, Prototype } from './entry.js';
import { GRANTS } from './grants.js';

/** Undefined where the program's type, its privileges or its kernel lack the helper. */
export function prototypeFor(helper: Helper, role: ProgramRole): Prototype | undefined {
  const { version, config } = role.kernel;
  if (!includesRelease(version, helper.since) || (helper.option && !config.enabled(helper.option))) return undefined;
  // The struct_ops that exists for tests offers none.
  if (role.type === 'struct_ops' && role.hook === 'bpf_dummy_ops') return undefined;
  const grant = GRANTS[role.type].find(({ helpers, when }) => helpers.includes(helper.name) && (when?.(role) ?? true));
  if (grant === undefined) return undefined;
  const prototype = grant.variant === undefined ? helper : { ...helper, ...helper.variants?.[grant.variant] };
  return amended(version, helper.name, prototype);
}

/** Functions that hold no lock which building a path would take. */
const PATH_HOOKS = [
  'security_file_permission',
  'security_inode_getattr',
  'security_file_open',
  'security_path_truncate',
  'vfs_truncate',
  'vfs_fallocate',
  'vfs_getattr',
  'dentry_open',
  'filp_close',
];

function mayBuildPaths({ type, attachType, hook = '', hookMaySleep = false, targetsProgram }: ProgramRole): boolean {
  if (targetsProgram) return false;
  if (type === 'lsm') return hookMaySleep;
  return (type === 'tracing' && attachType === 'trace_iter') || PATH_HOOKS.includes(hook);
}

/** Tracing the storage's own functions would recurse. */
function mayUseSocketStorage({ type, attachType, hook = '', targetsProgram }: ProgramRole): boolean {
  if (type !== 'tracing' && type !== 'syscall') return true;
  if (targetsProgram) return false;
  if (attachType === 'trace_fentry' || attachType === 'trace_fexit') return !hook.startsWith('bpf_sk_storage');
  return attachType === 'trace_iter' || attachType === 'trace_raw_tp';
}

/** A few helpers that a program's type offers are still barred at some hooks. */
export function isSafeAtHook({ name }: Helper, role: ProgramRole): boolean {
  switch (name) {
    case 'd_path':
      return mayBuildPaths(role);
    case 'ima_inode_hash':
    case 'ima_file_hash':
      return role.hookMaySleep ?? false;
    case 'sk_storage_get':
    case 'sk_storage_delete':
      return mayUseSocketStorage(role);
    default:
      return true;
  }
}
