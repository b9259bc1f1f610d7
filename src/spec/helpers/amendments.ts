// How the prototypes of an older kernel differ from those in the table.
import type { HelperName } from '../../uapi/helpers.js';
import type { KernelVersion } from '../capabilities.js';
import type { Prototype } from './entry.js';
import type { Argument } from './kinds.js';

interface Amendment {
  readonly helpers: readonly HelperName[];
  readonly change: (prototype: Prototype) => Partial<Prototype>;
}

/** `position` counts from 1, as registers do. */
const argument = (position: number, changes: Partial<Argument>, ...helpers: HelperName[]): Amendment => ({
  helpers,
  change: ({ args }) => ({ args: args.with(position - 1, { ...args[position - 1], ...changes }) }),
});

const REQUIRED = { optional: false };
/** Memory that was declared neither as read nor as written: it must be writable in type, and is checked as a read. */
const UNDECLARED = { readOnly: false, written: false };

const RAW_COOKIE_MAKERS: HelperName[] = ['tcp_raw_gen_syncookie_ipv4', 'tcp_raw_gen_syncookie_ipv6'];
const RAW_COOKIES: HelperName[] = [
  ...RAW_COOKIE_MAKERS,
  'tcp_raw_check_syncookie_ipv4',
  'tcp_raw_check_syncookie_ipv6',
];

const AMENDMENTS: Partial<Record<KernelVersion, readonly Amendment[]>> = {
  '6.1': [
    argument(1, REQUIRED, 'get_socket_cookie'),
    argument(2, REQUIRED, 'sk_storage_get', 'inode_storage_get', 'task_storage_get'),
    argument(2, REQUIRED, 'sk_storage_delete', 'inode_storage_delete', 'task_storage_delete'),
    argument(3, REQUIRED, 'sk_lookup_tcp', 'sk_lookup_udp', 'skc_lookup_tcp', ...RAW_COOKIE_MAKERS),
    argument(1, UNDECLARED, 'snprintf', 'snprintf_btf', 'strncmp', 'kallsyms_lookup_name', ...RAW_COOKIES),
    argument(2, UNDECLARED, 'd_path', 'fib_lookup', 'read_branch_records', 'sysctl_get_name', ...RAW_COOKIES),
    argument(3, { filled: true }, 'check_mtu'),
    argument(1, { kind: 'anything' }, 'loop'),
    { helpers: ['get_smp_processor_id'], change: () => ({ fastcall: false }) },
    {
      helpers: ['get_current_task_btf'],
      change: ({ returns }) => ({ returns: returns && { ...returns, trusted: false } }),
    },
    { helpers: ['get_stack', 'get_task_stack', 'sys_bpf', 'sys_close'], change: () => ({ sleeps: false }) },
  ],
};

export const amended = (version: KernelVersion, helper: HelperName, prototype: Prototype): Prototype =>
  (AMENDMENTS[version] ?? []).reduce(
    (current, { helpers, change }) => (helpers.includes(helper) ? { ...current, ...change(current) } : current),
    prototype,
  );
