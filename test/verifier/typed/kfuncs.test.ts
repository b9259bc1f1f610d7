import { describe } from 'vitest';
import { withProposals } from '../../../src/spec/kfuncs/proposals.js';
import { accepts, rejects } from '../support.js';
import { DONE, kernelBtf, kernelId, lsm, r1Is, SHOW_R1, SLEEPABLE, tracing, typed, WITH_CALLBACK } from './world.js';

const hook = lsm('task_alloc');
const sleepable = { ...hook, ...SLEEPABLE };
const stack = (register, offset) => `r${register} = r10; r${register} += ${offset}`;
const NEW_TASK = 'r1 = 1; call bpf_task_from_pid; if r0 == 0 goto out; r6 = r0';
const RELEASE = 'r1 = r6; call bpf_task_release';
const COPY = `${stack(1, -8)}; r2 = 8; call bpf_copy_from_user_str`;

describe('who may call a kfunc', () => {
  rejects(
    'a program of another family',
    typed({ type: 'socket_filter', error: 'calling kernel function bpf_task_from_pid is not allowed', errno: 13 }),
    `${NEW_TASK}; ${DONE}`,
  );
  rejects(
    'a function that is no kfunc',
    typed({ error: 'calling kernel function wake_up is not allowed' }),
    `call wake_up; ${DONE}`,
  );
  rejects(
    'another licence',
    typed({ license: 'MIT', error: 'cannot call kernel function from non-GPL compatible program' }),
    `${NEW_TASK}; ${DONE}`,
  );
  rejects(
    'metadata without a device',
    typed({ type: 'xdp', error: 'metadata kfuncs require device-bound program' }),
    `call bpf_xdp_metadata_rx_hash; ${DONE}`,
  );
  accepts('sleeping where it is allowed', typed(sleepable), `${COPY}; ${DONE}`);
  rejects('sleeping elsewhere', typed({ ...hook, error: /^program must be sleepable/ }), `${COPY}; ${DONE}`);
});

describe('kfunc arguments', () => {
  accepts('a reference that is released', typed(), `${NEW_TASK}; ${RELEASE}; ${DONE}`);
  accepts(
    'a struct as its first member',
    typed(hook),
    `call bpf_cpumask_create; if r0 == 0 goto out; r6 = r0; r1 = r0; call bpf_cpumask_first; r1 = r6; call bpf_cpumask_release; ${DONE}`,
  );
  const faults = [
    [/^Unreleased reference id=2 /, NEW_TASK],
    ['Possibly NULL pointer passed to trusted arg0', 'r1 = 1; call bpf_task_from_pid; r1 = r0; call bpf_task_release'],
    ["R6 invalid mem access 'scalar'", `${NEW_TASK}; ${RELEASE}; r0 = *(u32 *)(r6 + 0)`],
    [/^R1 must have zero offset when passed to release func/, `${NEW_TASK}; r6 += 8; ${RELEASE}`],
    [/^release kernel function bpf_task_release expects refcounted/, `r6 = *(u64 *)(r1 + 0); ${RELEASE}`],
    [
      /expected pointer to STRUCT bpf_cpumask but R1 has a pointer to STRUCT task_struct$/,
      `${NEW_TASK}; r1 = r6; call bpf_cpumask_release`,
    ],
    ['R1 must be referenced or trusted', 'r1 = *(u64 *)(r1 + 0); r1 = *(u64 *)(r1 + 8); call bpf_send_signal_task'],
    [/^arg#0 pointer type STRUCT task_struct must point to scalar/, `${stack(1, -48)}; call bpf_task_acquire`],
    ['R1 is not a scalar', 'call bpf_task_from_pid'],
    ['R2 must be a known constant', 'call get_prandom_u32; r2 = r0; call bpf_rdonly_cast'],
    ['kfunc bpf_rdonly_cast type ID argument must be of a struct', 'r2 = 1; call bpf_rdonly_cast'],
    [
      'arg#0 arg#1 memory, len pair leads to invalid memory access',
      `${stack(1, -8)}; r2 = 9; call bpf_copy_from_user_str`,
    ],
    ['arg#0 expected pointer to ctx, but got fp', 'r1 = r10; call bpf_cast_to_kern_ctx'],
  ];
  for (const [error, code] of faults) rejects(`${error}`, typed({ ...sleepable, error }), `${code}; ${DONE}`);

  rejects(
    'a cast as trusted',
    typed({ error: r1Is('untrusted_ptr_') }),
    `r2 = ${kernelId('task_struct')}; call bpf_rdonly_cast; r1 = r0; ${SHOW_R1}`,
  );
  accepts("the kernel's side of the context", typed(), 'call bpf_cast_to_kern_ctx; r0 = *(u64 *)(r0 + 0); exit');
  accepts('an exception with a valid result', typed(hook), `r1 = -1; call bpf_throw; ${DONE}`);
  rejects(
    'one with another',
    typed({ ...hook, error: /register R1 has smin=1 smax=1 should have been in/ }),
    `r1 = 1; call bpf_throw; ${DONE}`,
  );
});

describe('sections', () => {
  const LEADER = 'r6 = *(u64 *)(r1 + 0); call bpf_rcu_read_lock; r6 = *(u64 *)(r6 + 8)';
  accepts(
    'nested sections without preemption',
    typed(),
    `call bpf_preempt_disable; call bpf_preempt_disable; call bpf_preempt_enable; call bpf_preempt_enable; ${DONE}`,
  );
  const faults = [
    [r1Is('rcu_ptr_'), `${LEADER}; r1 = r6; r2 = 0; call ringbuf_discard`],
    [r1Is('untrusted_ptr_'), `${LEADER}; call bpf_rcu_read_unlock; r1 = r6; r2 = 0; call ringbuf_discard`],
    [/^nested rcu read lock/, 'call bpf_rcu_read_lock; call bpf_rcu_read_lock'],
    [/^unmatched rcu read unlock/, 'call bpf_rcu_read_unlock'],
    [/^unmatched attempt to enable preemption/, 'call bpf_preempt_enable'],
    [/is sleepable within rcu_read_lock region$/, `call bpf_rcu_read_lock; ${COPY}`],
    [/is sleepable within non-preemptible region$/, `call bpf_preempt_disable; ${COPY}`],
  ];
  for (const [error, code] of faults) rejects(`${error}`, typed({ ...sleepable, error }), `${code}; ${DONE}`);
});

describe('iterators', () => {
  const call = (kind, step) => `${stack(1, -8)}; call bpf_iter_${kind}_${step}`;
  const loop = (kind) =>
    `${call(kind, 'new')}; more: ${call(kind, 'next')}; if r0 == 0 goto last; r0 = *(u32 *)(r0 + 0); goto more; last: ${call(kind, 'destroy')}`;
  accepts('a loop', typed(), `${loop('num')}; ${DONE}`);
  accepts(
    'a loop over tasks in an RCU section',
    typed(sleepable),
    `call bpf_rcu_read_lock; ${loop('task')}; call bpf_rcu_read_unlock; ${DONE}`,
  );
  const faults = [
    ['expected an RCU CS when using bpf_iter_task_next', loop('task')],
    [/^Unreleased reference/, call('num', 'new')],
    ['expected uninitialized iter_num as arg #0', `${call('num', 'new')}; ${call('num', 'new')}`],
    ['expected an initialized iter_num as arg #0', call('num', 'next')],
    ['expected an initialized iter_task as arg #0', `${call('num', 'new')}; ${call('task', 'destroy')}`],
    ['arg#0 expected pointer to an iterator on stack', 'call bpf_iter_num_new'],
  ];
  for (const [error, code] of faults) rejects(`${error}`, typed({ ...sleepable, error }), `${code}; ${DONE}`);
});

describe('dynptr kfuncs', () => {
  const PACKET = `r2 = 0; ${stack(3, -16)}; call bpf_dynptr_from_skb`;
  const slice = (name, at = -16) => `${stack(1, at)}; r2 = 0; r3 = 0; r4 = 4; call ${name}; if r0 == 0 goto out`;
  accepts(
    'a write through a slice',
    typed(),
    `${PACKET}; ${slice('bpf_dynptr_slice_rdwr')}; *(u32 *)(r0 + 0) = 1; ${DONE}`,
  );
  accepts(
    'a slice of a clone',
    typed(),
    `${PACKET}; ${stack(1, -16)}; ${stack(2, -32)}; call bpf_dynptr_clone; ${slice('bpf_dynptr_slice', -32)}; ${DONE}`,
  );
  rejects(
    'a write through a read-only slice',
    typed({ error: 'R0 cannot write into rdonly_mem' }),
    `${PACKET}; ${slice('bpf_dynptr_slice')}; *(u32 *)(r0 + 0) = 1; ${DONE}`,
  );
  rejects(
    'a read past a slice',
    typed({ error: /outside of the allowed memory range/ }),
    `${PACKET}; ${slice('bpf_dynptr_slice')}; r0 = *(u64 *)(r0 + 0); ${DONE}`,
  );
  rejects(
    'a writable slice in a filter',
    typed({ type: 'socket_filter', error: 'the prog does not allow writes to packet data' }),
    `${PACKET}; ${slice('bpf_dynptr_slice_rdwr')}; ${DONE}`,
  );
});

describe('work queues', () => {
  const ITEM = 'r1 = map[work][0]+0';
  accepts(
    'a callback that sleeps',
    typed(WITH_CALLBACK),
    `${ITEM}; r2 = subprog[callback]; call bpf_wq_set_callback_impl; ${DONE}; callback: ${COPY}; r0 = 0; exit`,
  );
  accepts('the map that holds the item', typed(), `${ITEM}; r2 = map[work]; call bpf_wq_init; ${DONE}`);
  rejects(
    'another map',
    typed({ error: /doesn't match map pointer in R2/ }),
    `${ITEM}; r2 = map[chores]; call bpf_wq_init; ${DONE}`,
  );
  rejects(
    'another offset',
    typed({ error: "off 8 doesn't point to 'struct bpf_wq' that is at 0" }),
    `${ITEM}; r1 += 8; call bpf_wq_init; ${DONE}`,
  );
});

describe('kfuncs on 6.1', () => {
  const old = (changes) => typed(changes, { version: '6.1' });
  accepts('a probe on an RCU function', old(tracing('trace_fentry', '__rcu_read_lock')), DONE);
  rejects('that probe on 6.12', typed({ ...tracing('trace_fentry', '__rcu_read_lock'), error: '' }), DONE);
  const KEY = 'r1 = 1; call bpf_lookup_user_key';
  accepts('a key that is put back', old(sleepable), `${KEY}; if r0 == 0 goto out; r1 = r0; call bpf_key_put; ${DONE}`);
  rejects(
    'a key that may be NULL',
    old({ ...sleepable, error: /^arg#0 pointer type STRUCT bpf_key must point to scalar/, errno: 22 }),
    `${KEY}; r1 = r0; call bpf_key_put; ${DONE}`,
  );
  rejects('sleeping', old({ ...hook, error: /is sleepable but the program is not$/, errno: 22 }), `${KEY}; ${DONE}`);
  rejects(
    'a later kfunc',
    old({ error: 'calling kernel function bpf_task_from_pid is not allowed' }),
    `${NEW_TASK}; ${DONE}`,
  );
});

describe('proposed calls', () => {
  const types = withProposals(kernelBtf);
  const proposed = (changes, proposals = true) => typed(changes, { types: () => types, proposals });
  const GRAB = 'r1 = *(u64 *)(r1 + 0); call bpf_task_mm_grab; if r0 == 0 goto out';
  const MALLOC = `r1 = 64; ${stack(2, -16)}; call bpf_malloc`;
  const FREE = `${stack(1, -16)}; call bpf_free`;
  const DATA = `${stack(1, -16)}; r2 = 0; r3 = 8; call dynptr_data; r6 = r0`;
  const syscall = { type: 'syscall', ...SLEEPABLE };
  const mkdir = (size) => `*(u64 *)(r10 - 8) = 0; ${stack(1, -8)}; r2 = ${size}; r3 = 0; call bpf_mkdir; ${DONE}`;

  accepts('an address space that is dropped', proposed(hook), `${GRAB}; r1 = r0; call bpf_mm_drop; ${DONE}`);
  rejects('one that is kept', proposed({ ...hook, error: /^Unreleased reference/ }), `${GRAB}; ${DONE}`);
  rejects(
    'one of a dying task',
    proposed({ ...lsm('task_free'), error: 'R1 must be referenced or trusted' }),
    `${GRAB}; ${DONE}`,
  );
  rejects(
    'the call from a probe',
    proposed({ ...tracing('trace_fentry', 'wake_up'), error: /is not allowed$/ }),
    `${GRAB}; ${DONE}`,
  );
  rejects('the call without the option', proposed({ ...hook, error: /is not allowed$/ }, false), `${GRAB}; ${DONE}`);
  accepts('memory that is freed once', proposed({}), `${MALLOC}; ${FREE}; ${DONE}`);
  rejects('memory that is not freed', proposed({ error: /^Unreleased reference/ }), `${MALLOC}; ${DONE}`);
  rejects(
    'memory that is freed twice',
    proposed({ error: 'arg 1 is an unacquired reference' }),
    `${MALLOC}; ${FREE}; ${FREE}; ${DONE}`,
  );
  rejects(
    'data used after its release',
    proposed({ error: "R6 invalid mem access 'scalar'" }),
    `${MALLOC}; ${DATA}; ${FREE}; if r6 == 0 goto out; r0 = *(u8 *)(r6 + 0); ${DONE}`,
  );
  rejects(
    'a slice used after its release',
    proposed({ error: "R6 invalid mem access 'scalar'" }),
    `${MALLOC}; ${stack(1, -16)}; r2 = 0; r3 = 0; r4 = 4; call bpf_dynptr_slice; r6 = r0; ${FREE}; if r6 == 0 goto out; r0 = *(u8 *)(r6 + 0); ${DONE}`,
  );
  rejects(
    'a clone that is used after a subprogram freed it',
    proposed({ error: 'Expected an initialized dynptr as arg #0' }),
    `${MALLOC}; ${stack(1, -16)}; call drop; ${DATA}; ${DONE}; drop: ${stack(2, -16)}; call bpf_dynptr_clone; ${FREE}; r0 = 0; exit`,
  );
  accepts('a directory', proposed(syscall), mkdir(8));
  rejects(
    'a path past its memory',
    proposed({ ...syscall, error: /len pair leads to invalid memory access$/ }),
    mkdir(9),
  );
});
