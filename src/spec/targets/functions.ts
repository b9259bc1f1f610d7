// The kernel functions that tracing programs may not attach to, or may do more with.
import type { KernelProfile } from '../kernel.js';

/** A trampoline calls these itself, so tracing them would recurse. */
export function isUntraceable({ config, can }: KernelProfile, name: string): boolean {
  switch (name) {
    case 'migrate_disable':
    case 'migrate_enable':
      return true;
    case '__rcu_read_lock':
    case '__rcu_read_unlock':
      return can.untracedRcu && config.enabled('CONFIG_PREEMPT_RCU');
    case 'rcu_read_unlock_strict':
      return !config.enabled('CONFIG_PREEMPT_RCU');
    case 'preempt_count_add':
    case 'preempt_count_sub':
      return config.enabled('CONFIG_DEBUG_PREEMPT') || config.enabled('CONFIG_TRACE_PREEMPT_TOGGLE');
    default:
      return false;
  }
}

export const NEVER_RETURNING: ReadonlySet<string> = new Set([
  '__ia32_sys_exit',
  '__ia32_sys_exit_group',
  '__kunit_abort',
  '__module_put_and_kthread_exit',
  '__x64_sys_exit',
  '__x64_sys_exit_group',
  'do_exit',
  'do_group_exit',
  'kthread_complete_and_exit',
  'kthread_exit',
  'kunit_try_catch_throw',
  'make_task_dead',
]);

/** Made to have their result changed, whatever the configuration; the value says whether a program there may sleep. */
const OVERRIDABLE: ReadonlyMap<string, boolean> = new Map([
  ['bpf_fentry_test1', true],
  ['bpf_modify_return_test', false],
  ['bpf_modify_return_test2', false],
  ['bpf_modify_return_test_tp', false],
  ['update_socket_protocol', false],
]);

/** Open to error injection, as system calls are, but called where sleeping is not allowed. */
const ATOMIC_INJECTION_POINTS = ['__filemap_add_folio', 'should_fail_alloc_page', 'should_failslab'];

/** BTF does not mark injection points. Those that drivers and file systems add are not known here. */
const isInjectionPoint = (name: string): boolean =>
  name === 'page_pool_alloc_pages' || /^__(x64|ia32)_(compat_)?sys_/.test(name);

export const maySleepIn = ({ can }: KernelProfile, name: string): boolean =>
  (can.errorInjection && isInjectionPoint(name)) || (can.overridableFunctions && OVERRIDABLE.get(name) === true);

export const mayOverrideResultOf = ({ can }: KernelProfile, name: string): boolean =>
  name.startsWith('security_') ||
  (can.overridableFunctions && OVERRIDABLE.has(name)) ||
  (can.errorInjection && (isInjectionPoint(name) || ATOMIC_INJECTION_POINTS.includes(name)));
