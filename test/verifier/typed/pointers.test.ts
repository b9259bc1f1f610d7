import { describe } from 'vitest';
import { RING } from '../snippets.js';
import { accepts, rejects } from '../support.js';
import { Declarations, DONE, lsm, own, r1Is, SHOW_R1, SLEEPABLE, tracing, typed } from './world.js';

const hook = lsm('task_alloc');
const sleepable = { ...hook, ...SLEEPABLE };
const TASK = 'r6 = *(u64 *)(r1 + 0)';

describe('struct walks', () => {
  const members = [
    ['a member that RCU keeps', hook, 8, 'rcu_ptr_'],
    ['that member where the program may sleep', sleepable, 8, 'untrusted_ptr_'],
    ['that member of a pointer that is not trusted', tracing('trace_fentry', 'wake_up'), 8, 'ptr_'],
    ['any other pointer', hook, 16, 'ptr_'],
    ['a pointer in a union', hook, 24, 'untrusted_ptr_'],
    ['a user pointer', hook, 32, 'user_ptr_'],
    ['a number', hook, 40, 'scalar'],
  ];
  for (const [name, target, offset, kind] of members) {
    rejects(
      `${name} as anything but ${kind}`,
      typed({ ...target, error: r1Is(kind) }),
      `${TASK}; r1 = *(u64 *)(r6 + ${offset}); ${SHOW_R1}`,
    );
  }

  const faults = {
    'access beyond struct task_struct at off 48 size 4': 'r0 = *(u32 *)(r6 + 48)',
    'access beyond the end of member pid (mend:4) in struct task_struct with off 0 size 8': 'r0 = *(u64 *)(r6 + 0)',
    'cannot access ptr member mm with moff 16 in struct task_struct with off 20 size 4': 'r0 = *(u32 *)(r6 + 20)',
    'R6 is ptr_task_struct invalid negative access: off=-4': 'r0 = *(u32 *)(r6 - 4)',
    'R6 is ptr_cpumask access user memory: off=0': 'r6 = *(u64 *)(r6 + 32); r0 = *(u64 *)(r6 + 0)',
    'R6 is ptr_task_struct access percpu memory: off=0': 'r6 = ksym[idle_task]; r0 = *(u32 *)(r6 + 0)',
  };
  for (const [error, access] of Object.entries(faults))
    rejects(access, typed({ ...hook, error, errno: 13 }), `${TASK}; ${access}; ${DONE}`);

  const output = (offset, size) =>
    `${TASK}; r1 = map[ring]; r2 = r6; r2 += ${offset}; r3 = ${size}; r4 = 0; call ringbuf_output; ${DONE}`;
  const ringed = { ...hook, maps: { ring: RING } };
  accepts("a member as a helper's memory", typed(ringed), output(4, 4));
  accepts('no bytes from within it', typed(ringed), output(5, 0));
  rejects(
    'no bytes from its start',
    typed({ ...ringed, error: "struct task_struct doesn't have field at offset 4" }),
    output(4, 0),
  );

  rejects(
    'a read under another licence',
    typed({
      ...tracing('trace_fentry', 'wake_up'),
      license: 'MIT',
      error: /^Cannot access kernel 'struct task_struct'/,
    }),
    `${TASK}; r0 = *(u32 *)(r6 + 0); ${DONE}`,
  );
  accepts(
    "this CPU's copy of a variable",
    typed(),
    `r1 = ksym[idle_task]; call this_cpu_ptr; r0 = *(u32 *)(r0 + 0); exit`,
  );
  accepts('a plain variable', typed(), 'r1 = ksym[jiffies]; r0 = *(u64 *)(r1 + 0); exit');
  rejects(
    'a store to it',
    typed({ error: 'R1 cannot write into rdonly_mem' }),
    `r1 = ksym[jiffies]; *(u64 *)(r1 + 0) = 0; ${DONE}`,
  );
  accepts("a map's size", typed(), 'r1 = map[slots]; r0 = *(u32 *)(r1 + 8); exit');
  rejects(
    'a store to a map',
    typed({ error: 'only read from bpf_array is supported' }),
    `r1 = map[slots]; *(u32 *)(r1 + 8) = 0; ${DONE}`,
  );
});

describe('kptrs', () => {
  const SLOTS = 'r7 = map[slots][0]+0';
  const NEW_TASK = 'r1 = 1; call bpf_task_from_pid; if r0 == 0 goto out';
  const exchange = (offset) => `r2 = r0; r1 = map[slots][0]+${offset}; call kptr_xchg; if r0 == 0 goto out; r1 = r0`;
  const load = (offset) => `${SLOTS}; r1 = *(u64 *)(r7 + ${offset}); if r1 == 0 goto out`;

  accepts(
    'an exchange whose old value is released',
    typed(),
    `${NEW_TASK}; ${exchange(0)}; call bpf_task_release; ${DONE}`,
  );
  rejects('a lost old value', typed({ error: /^Unreleased reference/ }), `${NEW_TASK}; ${exchange(0)}; ${DONE}`);
  rejects(
    'an exchange with an unreferenced kptr',
    typed({ error: "off=8 kptr isn't referenced kptr" }),
    `${NEW_TASK}; ${exchange(8)}; ${DONE}`,
  );
  rejects(
    'an exchange of another type',
    typed({ error: 'invalid kptr access, R2 type=ptr_task_struct expected=ptr_pair' }),
    `${NEW_TASK}; ${exchange(16)}; ${DONE}`,
  );
  accepts(
    'an exchange of an allocated object',
    typed(),
    `r1 = ${own.pair}; call bpf_obj_new_impl; if r0 == 0 goto out; ${exchange(16)}; call bpf_obj_drop_impl; ${DONE}`,
  );
  accepts(
    'a reference taken from a loaded task',
    typed(),
    `${load(0)}; call bpf_task_acquire; if r0 == 0 goto out; r1 = r0; call bpf_task_release; ${DONE}`,
  );
  rejects(
    'the same where the program may sleep',
    typed({ ...sleepable, error: 'R1 must be a rcu pointer' }),
    `${load(0)}; call bpf_task_acquire; ${DONE}`,
  );
  rejects('an unreferenced kptr as trusted', typed({ error: r1Is('untrusted_ptr_') }), `${load(8)}; ${SHOW_R1}`);
  accepts('a store to an unreferenced kptr', typed(hook), `${TASK}; ${SLOTS}; *(u64 *)(r7 + 8) = r6; ${DONE}`);
  rejects(
    'a store to a referenced one',
    typed({ error: 'store to referenced kptr disallowed' }),
    `${SLOTS}; *(u64 *)(r7 + 0) = 0; ${DONE}`,
  );
  rejects(
    'a number as a kptr',
    typed({ error: 'BPF_ST imm must be 0 when storing to kptr at off=8' }),
    `${SLOTS}; *(u64 *)(r7 + 8) = 1; ${DONE}`,
  );
  accepts(
    'the older meaning of the tag on 6.1',
    typed(hook, { version: '6.1' }),
    `${SLOTS}; r1 = 0; *(u64 *)(r7 + 0) = r1; ${DONE}`,
  );
});

describe('without the kernel’s types', () => {
  const bare = (changes = {}) => ({ type: 'kprobe', btf: own.btf, kernelTypes: () => own.btf, ...changes });
  accepts(
    'a read of a struct that the object describes',
    bare(),
    'call get_current_task_btf; r0 = *(u64 *)(r0 + 0); exit',
  );
  accepts(
    'a struct that it does not, passed on',
    bare(),
    `call get_current_task_btf; r1 = r0; call task_pt_regs; ${DONE}`,
  );
  rejects(
    'a read of that struct',
    bare({ error: /^the layout of struct pt_regs is not among the kernel types/ }),
    'call get_current_task_btf; r1 = r0; call task_pt_regs; r0 = *(u64 *)(r0 + 0); exit',
  );
});

describe('kfuncs as an object declares them', () => {
  const t = new Declarations();
  t.declare('bpf_list_pop_front', t.anyPointer);
  t.declare('bpf_copy_from_user_str', t.i32, { a: t.anyPointer, b: t.i32, c: t.anyPointer });
  const declarations = t.build();
  const declaring = (changes) => ({ ...SLEEPABLE, type: 'syscall', kernelTypes: () => declarations, ...changes });
  const copy = (size) => `r1 = r10; r1 += -8; r2 = ${size}; call bpf_copy_from_user_str; exit`;
  accepts('a size that only the table marks as one', declaring({}), copy(8));
  rejects('too large a size there', declaring({ error: /len pair leads to invalid memory access$/ }), copy(9));
  rejects(
    'a wrong declaration',
    declaring({ error: "the declaration of bpf_list_pop_front does not match the kernel's" }),
    `call bpf_list_pop_front; ${DONE}`,
  );
});
