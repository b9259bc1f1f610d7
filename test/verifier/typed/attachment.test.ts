import { describe } from 'vitest';
import { accepts, rejects } from '../support.js';
import { DONE, kernelId, lsm, r1Is, SHOW_R1, SLEEPABLE, tracing, typed } from './world.js';

const fentry = tracing('trace_fentry', 'wake_up');
const fexit = tracing('trace_fexit', 'wake_up');
const operation = (attachMember) => ({ type: 'struct_ops', attachBtfId: kernelId('tcp_congestion_ops'), attachMember });

describe('attach targets', () => {
  accepts('an entry probe', typed(fentry), DONE);
  accepts('a sleepable program on a sleepable hook', typed({ ...lsm('task_alloc'), ...SLEEPABLE }), DONE);
  accepts('a changed result of a security function', typed(tracing('modify_return', 'security_check')), DONE);
  accepts('an operation', typed(operation(0)), DONE);

  const refused = {
    'Tracing programs must provide btf_id': { ...fentry, attachBtfId: 0 },
    'attach_btf_id 9999 is invalid': { ...fentry, attachBtfId: 9999 },
    'attach_btf_id 1 is not a function': { ...fentry, attachBtfId: 1 },
    'attach_btf_id 1 is not a typedef': { ...fentry, expectedAttachType: 'trace_raw_tp', attachBtfId: 1 },
    'The function printk with variable args is unsupported.': tracing('trace_fentry', 'printk'),
    'wake_up is not sleepable': { ...fentry, ...SLEEPABLE },
    'bpf_lsm_task_kill is not sleepable': { ...lsm('task_kill'), ...SLEEPABLE },
    'wake_up() is not modifiable': tracing('modify_return', 'wake_up'),
    'Attaching fexit/fmod_ret to __noreturn functions is rejected.': tracing('trace_fexit', 'do_exit'),
    'LSM programs must have a GPL compatible license': { ...lsm('task_kill'), license: 'MIT' },
    [`attach_btf_id ${kernelId('wake_up')} points to wrong type name wake_up`]: {
      ...lsm('task_kill'),
      attachBtfId: kernelId('wake_up'),
    },
    [`attach_btf_id ${kernelId('bpf_lsm_getprocattr')} points to disabled hook bpf_lsm_getprocattr`]:
      lsm('getprocattr'),
    'attach to invalid member flags(@idx 2) of struct tcp_congestion_ops': operation(2),
    'attach to invalid member idx 3 of struct tcp_congestion_ops': operation(3),
    'Only fentry/fexit/fmod_ret, lsm, iter, uprobe, and struct_ops programs can be sleepable': SLEEPABLE,
    'Syscall programs can only be sleepable': { type: 'syscall' },
  };
  for (const [error, target] of Object.entries(refused))
    rejects(`a target: ${error}`, typed({ ...target, error, errno: 22 }), DONE);

  rejects(
    'a function that trampolines call',
    typed({ ...tracing('trace_fentry', 'migrate_disable'), error: '', errno: 22 }),
    DONE,
  );
  rejects('an unknown iterator', typed({ ...tracing('trace_iter', 'bpf_iter_unknown'), error: '', errno: 22 }), DONE);
  rejects(
    'an operation that is not open to programs',
    typed({ ...operation(1), error: /^attach to unsupported member get_info/, errno: 524 }),
    DONE,
  );
});

describe('typed contexts', () => {
  const words = [
    ['a traced pointer', fentry, 0, 'ptr_'],
    ['a number', fentry, 8, 'scalar'],
    ['a pointer to a number', fentry, 16, 'scalar'],
    ['the result, on exit', fexit, 24, 'scalar'],
    ["a tracepoint's argument", tracing('trace_raw_tp', 'btf_trace_task_newtask'), 0, 'trusted_ptr_'],
    ['one that may be NULL', tracing('trace_raw_tp', 'btf_trace_sched_process_wait'), 0, 'trusted_ptr_or_null_'],
    ["a hook's argument", lsm('task_kill'), 0, 'trusted_ptr_'],
    ['a dying object', lsm('task_free'), 0, 'ptr_'],
    ["an iterator's element", tracing('trace_iter', 'bpf_iter_task'), 8, 'trusted_ptr_or_null_'],
  ];
  for (const [name, target, offset, kind] of words) {
    rejects(
      `${name} as anything but ${kind}`,
      typed({ ...target, error: r1Is(kind) }),
      `r1 = *(u64 *)(r1 + ${offset}); ${SHOW_R1}`,
    );
  }
  rejects(
    'the result, on entry',
    typed({ ...fentry, error: 'invalid bpf_context access off=24 size=8' }),
    `r0 = *(u64 *)(r1 + 24); ${DONE}`,
  );
  rejects(
    'half a pointer',
    typed({ ...fentry, error: 'invalid bpf_context access off=0 size=4' }),
    `r0 = *(u32 *)(r1 + 0); ${DONE}`,
  );
  accepts("the last hook's result as this one's", typed(lsm('task_kill')), 'r0 = *(u64 *)(r1 + 8); exit');
  rejects(
    'a positive answer of a hook',
    typed({ ...lsm('task_kill'), error: /should have been in \[-4095, 0\]$/ }),
    'r0 = 1; exit',
  );
  accepts('that answer on 6.1', typed(lsm('task_kill'), { version: '6.1' }), 'r0 = 1; exit');
});

describe('writes to kernel structs', () => {
  const store = (size, offset) => `r1 = *(u64 *)(r1 + 0); *(u${size} *)(r1 + ${offset}) = 1; ${DONE}`;
  accepts('the congestion window, through a promoted socket', typed(operation(0)), store(32, 16));
  rejects('another member', typed({ ...operation(0), error: 'no write support to tcp_sock at off 20' }), store(32, 20));
  rejects(
    'a store past the member',
    typed({ ...operation(0), error: /size 8 beyond the member of tcp_sock ended at 20$/ }),
    store(64, 16),
  );
  rejects('a store by a probe', typed({ ...fentry, error: 'only read is supported' }), store(32, 0));
});
