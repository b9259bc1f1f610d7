// A small made-up kernel, and a program's own types to go with it.
import { BPF_F_SLEEPABLE } from '../../../src/uapi/flags.js';
import { TestTypes } from '../../support/btf.js';

/** Lays structs out member after member, and declares functions in one step. */
export class Declarations extends TestTypes {
  i32 = this.int();
  u64 = this.unsigned('u64', 8);
  anyPointer = this.pointer(0);
  private sizes = new Map([[this.i32, 4]]);

  layout(name: string, members: Record<string, number>) {
    let size = 0;
    const placed = Object.entries(members).map(([member, type]): [string, number, number] => {
      const offset = size;
      size += this.sizes.get(type) ?? 8;
      return [member, type, 8 * offset];
    });
    const id = this.struct(name, size, placed);
    this.sizes.set(id, size);
    return id;
  }
  opaque(name: string, size: number) {
    const words = size === 4 ? this.i32 : this.array(this.u64, size / 8);
    this.sizes.set(words, size);
    return this.layout(name, { words });
  }
  declare(name: string, result: number, params: Record<string, number> = {}, linkage = 1) {
    return this.func(name, this.prototype(result, Object.entries(params)), linkage);
  }
  tagged(tag: string, struct: number) {
    return this.pointer(this.typeTag(tag, struct));
  }
}

function makeKernel() {
  const t = new Declarations();
  const { i32, u64, anyPointer: any } = t;
  const opaque = (name, size = 8) => t.pointer(t.opaque(name, size));

  const cpumask = t.opaque('cpumask', 8);
  const mask = t.pointer(t.layout('bpf_cpumask', { cpumask, usage: u64 }));
  const mm = opaque('mm_struct');
  const either = t.union('', 8, [
    ['file', opaque('file'), 0],
    ['word', u64, 0],
  ]);
  const task = t.pointer(t.nextId + 3);
  // Offsets: 0, 4, 8, 16, 24, 32, 40.
  const taskId = t.layout('task_struct', {
    pid: i32,
    flags: i32,
    group_leader: task,
    mm,
    either,
    name: t.tagged('user', cpumask),
    tail: u64,
  });
  const common = t.opaque('sock_common', 8);
  const sockId = t.layout('sock', { common, sk_pacing_rate: u64 });
  const sock = t.pointer(sockId);
  t.layout('tcp_sock', { sock: sockId, snd_cwnd: i32, rtt: i32 });
  t.layout('bpf_array', { map: t.layout('bpf_map', { inner: mm, max_entries: i32, flags: i32 }) });
  t.layout('sk_buff', { len: u64 });
  t.section('.data..percpu', 48, [[t.variable('idle_task', taskId), 0, 48]]);
  t.variable('jiffies', u64);

  t.declare('wake_up', i32, { task, flags: i32, count: t.pointer(i32) });
  t.declare('printk', i32, { format: any, '': 0 });
  for (const name of ['do_exit', 'migrate_disable', 'bpf_mkdir', '__rcu_read_lock', 'security_check'])
    t.declare(name, i32, { code: i32 });
  for (const name of ['task_alloc', 'task_free', 'task_kill', 'getprocattr'])
    t.declare(`bpf_lsm_${name}`, i32, { task });
  for (const name of ['task_newtask', 'sched_process_wait']) {
    t.typedef(
      `btf_trace_${name}`,
      t.pointer(
        t.prototype(0, [
          ['', any],
          ['', task],
        ]),
      ),
    );
  }
  t.declare('bpf_iter_task', i32, { meta: opaque('bpf_iter_meta'), task });
  t.declare('bpf_iter_unknown', i32, { task });
  const operation = t.pointer(t.prototype(0, [['sk', sock]]));
  t.layout('tcp_congestion_ops', { init: operation, get_info: operation, flags: u64 });

  t.declare('bpf_task_from_pid', task, { pid: i32 });
  t.declare('bpf_task_acquire', task, { task });
  t.declare('bpf_task_release', 0, { task });
  t.declare('bpf_send_signal_task', i32, { task });
  t.declare('bpf_cpumask_create', mask);
  t.declare('bpf_cpumask_release', 0, { mask });
  t.declare('bpf_cpumask_first', i32, { mask: t.pointer(cpumask) });
  t.declare('bpf_cpumask_equal', i32, { a: t.pointer(cpumask), b: t.pointer(cpumask) });
  const cgroup = opaque('cgroup');
  t.declare('bpf_cgroup_from_id', cgroup, { id: u64 });
  t.declare('bpf_cgroup_ancestor', cgroup, { cgroup, level: i32 });
  t.declare('bpf_cgroup_release', 0, { cgroup });
  const connection = t.opaque('nf_conn', 8);
  const unready = t.pointer(t.layout('nf_conn___init', { connection }));
  t.declare('bpf_skb_ct_alloc', unready);
  t.declare('bpf_ct_insert_entry', t.pointer(connection), { unready });
  t.declare('bpf_ct_change_timeout', i32, { connection: t.pointer(connection) });
  t.declare('bpf_ct_release', 0, { connection: t.pointer(connection) });
  t.declare('bpf_kfunc_call_test_get_rdwr_mem', t.pointer(i32), { rdwr_buf_size: i32 });
  t.declare('bpf_kfunc_call_test_get_rdonly_mem', t.pointer(i32), { rdonly_buf_size: i32 });
  t.declare('bpf_get_file_xattr', i32, { name__str: any });
  t.opaque('vm_area_struct', 8);
  const key = t.pointer(t.layout('bpf_key', { key: any }));
  t.declare('bpf_lookup_user_key', key, { serial: i32 });
  t.declare('bpf_key_put', 0, { key });
  for (const name of ['rcu_read_lock', 'rcu_read_unlock', 'preempt_disable', 'preempt_enable'])
    t.declare(`bpf_${name}`, 0);
  t.declare('bpf_copy_from_user_str', i32, { dst: any, dst__sz: i32, from__ign: any });
  t.declare('bpf_cast_to_kern_ctx', any, { ctx: any });
  t.declare('bpf_rdonly_cast', any, { value__ign: any, id__k: i32 });
  t.declare('bpf_throw', 0, { cookie: u64 });
  t.declare('bpf_xdp_metadata_rx_hash', i32, { ctx: opaque('xdp_md') });

  const dynptr = opaque('bpf_dynptr', 16);
  t.declare('bpf_dynptr_from_xdp', i32, { xdp: opaque('xdp_md'), flags: u64, ptr__uninit: dynptr });
  t.declare('bpf_dynptr_from_skb', i32, { skb: opaque('__sk_buff'), flags: u64, ptr__uninit: dynptr });
  t.declare('bpf_dynptr_clone', i32, { ptr: dynptr, clone__uninit: dynptr });
  for (const name of ['bpf_dynptr_slice', 'bpf_dynptr_slice_rdwr']) {
    t.declare(name, any, { ptr: dynptr, offset: i32, buffer__opt: any, buffer__szk: i32 });
  }
  for (const [kind, element] of Object.entries({ num: t.pointer(i32), task })) {
    const it = opaque(`bpf_iter_${kind}`);
    t.declare(`bpf_iter_${kind}_new`, i32, { it });
    t.declare(`bpf_iter_${kind}_next`, element, { it });
    t.declare(`bpf_iter_${kind}_destroy`, 0, { it });
  }

  const [list, listNode, tree, treeNode] = ['list_head', 'list_node', 'rb_root', 'rb_node'].map((name) =>
    opaque(`bpf_${name}`),
  );
  const callback = t.pointer(t.prototype(i32));
  for (const prefix of ['bpf_', 'bpf_percpu_']) {
    t.declare(`${prefix}obj_new_impl`, any, { type__k: u64, meta__ign: any });
    t.declare(`${prefix}obj_drop_impl`, 0, { object__alloc: any, meta__ign: any });
  }
  t.declare('bpf_refcount_acquire_impl', any, { object__refcounted_kptr: any, meta__ign: any });
  t.declare('bpf_list_push_back_impl', i32, { list, listNode });
  t.declare('bpf_list_pop_front', listNode, { list });
  t.declare('bpf_rbtree_add_impl', i32, { tree, treeNode, callback });
  t.declare('bpf_rbtree_first', treeNode, { tree });
  t.declare('bpf_rbtree_remove', treeNode, { tree, treeNode });
  const wq = opaque('bpf_wq', 16);
  t.declare('bpf_wq_init', i32, { wq, holder__map: any });
  t.declare('bpf_wq_set_callback_impl', i32, { wq, callback });
  return t.build();
}

export const kernelBtf = makeKernel();
export const kernelId = (name: string) => kernelBtf.named(name)[0].id;

function makeOwn() {
  const t = new Declarations();
  const { u64 } = t;
  const task = t.opaque('task_struct', 8);
  const listNode = t.opaque('bpf_list_node', 24);
  // Offsets: 0, 8, 32, 64.
  const item = t.layout('item', {
    key: u64,
    link: listNode,
    branch: t.opaque('bpf_rb_node', 32),
    count: t.opaque('bpf_refcount', 4),
  });
  const stranger = t.layout('stranger', { key: u64, link: listNode });
  const pair = t.layout('pair', { a: u64, b: u64 });
  // Offsets: 0, 8, 24.
  const shelf = t.layout('shelf', {
    lock: t.opaque('bpf_spin_lock', 4),
    pad: t.i32,
    list: t.opaque('bpf_list_head', 16),
    tree: t.opaque('bpf_rb_root', 16),
  });
  t.declTag('contains:item:link', shelf, 2);
  t.declTag('contains:item:branch', shelf, 3);
  const slots = t.layout('slots', {
    held: t.tagged('kptr', task),
    seen: t.tagged('kptr_untrusted', task),
    own: t.tagged('kptr', pair),
  });
  const work = t.layout('work', { item: t.opaque('bpf_wq', 16) });
  const [main, callback] = [t.declare('main', t.i32), t.declare('callback', t.i32, {}, 0)];
  return { btf: t.build(), main, callback, item, stranger, pair, shelf, slots, work, key: t.i32 };
}

export const own = makeOwn();

const holding = (valueTypeId) => ({
  btf: own.btf,
  keyTypeId: own.key,
  valueTypeId,
  valueSize: own.btf.sizeOf(valueTypeId),
});
const maps = {
  shelf: holding(own.shelf),
  other: holding(own.shelf),
  slots: holding(own.slots),
  work: holding(own.work),
  chores: holding(own.work),
};

/** Options for `accepts` and `rejects`: a tc program, unless `changes` say otherwise. */
export const typed = (changes = {}, profile = {}) => ({
  type: 'sched_cls',
  btf: own.btf,
  maps,
  profile: { types: () => kernelBtf, ...profile },
  ...changes,
});

/** For a program with a function at the label `callback`. */
export const WITH_CALLBACK = {
  functions: (labels) => [
    { insn: 0, typeId: own.main },
    { insn: labels.get('callback'), typeId: own.callback },
  ],
};

export const SLEEPABLE = { flags: BPF_F_SLEEPABLE };
export const tracing = (expectedAttachType, name) => ({
  type: 'tracing',
  expectedAttachType,
  attachBtfId: kernelId(name),
});
export const lsm = (hook) => ({ ...tracing('lsm_mac', `bpf_lsm_${hook}`), type: 'lsm' });

export const DONE = 'out: r0 = 0; exit';
/** Makes the message name the kind of pointer in R1. */
export const SHOW_R1 = `r2 = 0; call ringbuf_discard; ${DONE}`;
export const r1Is = (kind) => `R1 type=${kind} expected=ringbuf_mem`;
