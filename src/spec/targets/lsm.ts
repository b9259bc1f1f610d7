// What sets LSM hooks apart from one another. Hooks are named without their `bpf_lsm_` prefix.
import { MAX_ERRNO } from '../../uapi/errno.js';
import type { KernelProfile } from '../kernel.js';
import type { ReturnRange } from '../program-types.js';

const LSM_PREFIX = 'bpf_lsm_';

const names = (list: string): ReadonlySet<string> => new Set(list.trim().split(/\s+/));

const SLEEPABLE_HOOKS = names(`
  bpf bpf_map bpf_map_create bpf_map_free bpf_prog bpf_prog_load bpf_token_capable bpf_token_cmd bpf_token_create
  bpf_token_free bprm_check_security bprm_committed_creds bprm_committing_creds bprm_creds_for_exec
  bprm_creds_from_file capget capset cred_prepare current_getsecid_subj file_ioctl file_lock file_open file_post_open
  file_receive inode_create inode_free_security inode_getattr inode_getxattr inode_mknod inode_need_killpriv
  inode_post_setxattr inode_readlink inode_rename inode_rmdir inode_setattr inode_setxattr inode_symlink inode_unlink
  kernel_module_request kernel_read_file kernfs_init_security mmap_file netlink_send path_chmod path_chown path_link
  path_mkdir path_notify path_rename path_rmdir path_symlink path_truncate path_unlink release_secctx
  sb_alloc_security sb_eat_lsm_opts sb_kern_mount sb_mount sb_remount sb_set_mnt_opts sb_show_options sb_statfs
  sb_umount settime socket_accept socket_bind socket_connect socket_create socket_getpeername
  socket_getpeersec_dgram socket_getsockname socket_getsockopt socket_listen socket_post_create socket_recvmsg
  socket_sendmsg socket_shutdown socket_socketpair syslog task_alloc task_getsecid_obj task_prctl task_setscheduler
  userns_create`);

/** Hooks that older kernels have too, but that became sleepable or stopped being so. */
const SLEEPABLE_OF_LATE = names(
  'path_chmod path_chown path_link path_mkdir path_rename path_rmdir path_symlink path_truncate path_unlink',
);
const ONCE_SLEEPABLE = names('bpf_map_alloc_security bpf_map_free_security key_free');

export function isSleepableLsmHook({ can }: KernelProfile, functionName: string): boolean {
  const hook = lsmHookOf(functionName) ?? '';
  if (can.sleepablePathHooks) return SLEEPABLE_HOOKS.has(hook);
  return ONCE_SLEEPABLE.has(hook) || (SLEEPABLE_HOOKS.has(hook) && !SLEEPABLE_OF_LATE.has(hook));
}

/** Their results or output arguments have meanings that the verifier cannot hold a program to. */
export const DISABLED_LSM_HOOKS = names(`
  audit_rule_match getprocattr getselfattr inode_copy_up_xattr inode_getsecurity inode_listsecurity
  inode_need_killpriv ismaclabel key_getsecurity setprocattr vm_enough_memory xfrm_decode_session`);

/** Their arguments are objects that are not yet, or no longer, whole. */
export const UNTRUSTED_LSM_HOOKS = names(`
  bpf_map_free bpf_prog_free file_alloc_security file_free_security sk_alloc_security sk_free_security task_free`);

const BOOLEAN_LSM_HOOKS = names('audit_rule_known inode_xattr_skipcap xfrm_state_pol_flow_match');

/** The kernel's own functions that share the hooks' prefix. */
const NOT_HOOKS = names('find_cgroup_shim func_proto get_retval_range init is_sleepable_hook is_trusted verify_prog');

/** The hook that a kernel function stands for, if any. */
export function lsmHookOf(functionName: string): string | undefined {
  const hook = functionName.slice(LSM_PREFIX.length);
  return functionName.startsWith(LSM_PREFIX) && !NOT_HOOKS.has(hook) ? hook : undefined;
}

/** What a hook that returns anything answers: 0 or 1 for a few, else 0 or a negative errno. */
export const lsmReturnsOf = (functionName: string): ReturnRange =>
  BOOLEAN_LSM_HOOKS.has(lsmHookOf(functionName) ?? '') ? { min: 0, max: 1 } : { min: -MAX_ERRNO, max: 0 };
