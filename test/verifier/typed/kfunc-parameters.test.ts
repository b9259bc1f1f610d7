import { describe } from 'vitest';
import { parseKconfig } from '../../../src/spec/kconfig.js';
import { constantMap, stackAt } from '../snippets.js';
import { accepts, rejects } from '../support.js';
import { DONE, lsm, SLEEPABLE, typed } from './world.js';

const hook = lsm('task_alloc');

describe('a struct that is not ready for use', () => {
  const NEW = 'call bpf_skb_ct_alloc; if r0 == 0 goto out; r1 = r0';
  const INSERT = 'call bpf_ct_insert_entry; if r0 == 0 goto out; r6 = r0; r1 = r0';
  accepts(
    'it once it is ready',
    typed(),
    `${NEW}; ${INSERT}; call bpf_ct_change_timeout; r1 = r6; call bpf_ct_release; ${DONE}`,
  );
  rejects(
    'it for the struct that it starts with',
    typed({ error: /expected pointer to STRUCT nf_conn but R1 has a pointer to STRUCT nf_conn___init$/ }),
    `${NEW}; call bpf_ct_change_timeout; ${DONE}`,
  );
});

describe('several references', () => {
  const MASK = 'call bpf_cpumask_create; if r0 == 0 goto out; r6 = r0';
  accepts(
    'two in one call',
    typed(hook),
    `${MASK}; r1 = r6; r2 = r6; call bpf_cpumask_equal; r1 = r6; call bpf_cpumask_release; ${DONE}`,
  );
  const ANCESTOR = `r1 = 1; call bpf_cgroup_from_id; if r0 == 0 goto out; r6 = r0; r1 = r0; r2 = 0; call bpf_cgroup_ancestor
    r7 = r0; r1 = r6; call bpf_cgroup_release; if r7 == 0 goto out`;
  accepts("a cgroup's ancestor that outlives it", typed(), `${ANCESTOR}; r1 = r7; call bpf_cgroup_release; ${DONE}`);
  rejects('one that is kept', typed({ error: /^Unreleased reference/ }), `${ANCESTOR}; ${DONE}`);
});

describe('memory whose size an argument gives', () => {
  const old = (changes = {}) => typed(changes, { version: '6.1' });
  const get = (kind, use, size = 'r1 = 8') =>
    `${size}; call bpf_kfunc_call_test_get_${kind}_mem; if r0 == 0 goto out; ${use}; ${DONE}`;
  accepts('a store to its last byte', old(), get('rdwr', '*(u8 *)(r0 + 7) = 1'));
  rejects('one past it', old({ error: /^R0 min value is outside/ }), get('rdwr', '*(u8 *)(r0 + 8) = 1'));
  accepts('a load where it is read-only', old(), get('rdonly', 'r0 = *(u64 *)(r0 + 0)'));
  rejects('a store there', old({ error: 'R0 cannot write into rdonly_mem' }), get('rdonly', '*(u8 *)(r0 + 0) = 1'));
  rejects('a size that varies', old({ error: 'R1 is not a const' }), get('rdwr', 'r0 = 0', 'r1 = *(u32 *)(r1 + 0)'));
});

describe('a constant string', () => {
  const named = (changes = {}) =>
    typed({ ...hook, ...SLEEPABLE, maps: { text: constantMap('user.a'), data: {} }, ...changes });
  const call = (pointer) => `${pointer}; call bpf_get_file_xattr; ${DONE}`;
  accepts('one in a frozen map', named(), call('r1 = map[text][0]+0'));
  rejects('one that may change', named({ error: "R1 does not point to a readonly map'" }), call('r1 = map[data][0]+0'));
  rejects('one on the stack', named({ error: "arg#0 doesn't point to a const string" }), call(stackAt('r1', 8)));
});

describe('slices of a packet', () => {
  const slice = (from) => `r7 = r1; r2 = 0; ${stackAt('r3', 16)}; call bpf_dynptr_from_${from}
    ${stackAt('r1', 16)}; r2 = 0; r3 = 0; r4 = 4; call bpf_dynptr_slice_rdwr; if r0 == 0 goto out; r6 = r0`;
  const USE = `*(u32 *)(r6 + 0) = 1; ${DONE}`;
  const error = "R6 invalid mem access 'scalar'";
  accepts('one of an XDP frame', typed({ type: 'xdp' }), `${slice('xdp')}; ${USE}`);
  rejects(
    'it once the frame has moved',
    typed({ type: 'xdp', error }),
    `${slice('xdp')}; r1 = r7; r2 = 0; call xdp_adjust_head; ${USE}`,
  );
  rejects(
    'that kind in tc',
    typed({ error: 'calling kernel function bpf_dynptr_from_xdp is not allowed' }),
    `${slice('xdp')}; ${USE}`,
  );
  const write = `${stackAt('r1', 16)}; r2 = 0; ${stackAt('r3', 24)}; r4 = 4; r5 = 0; call dynptr_write`;
  accepts(
    'one of a frame after a write through its dynptr',
    typed({ type: 'xdp' }),
    `${slice('xdp')}; ${write}; ${USE}`,
  );
  rejects('one of a socket buffer after that', typed({ error }), `${slice('skb')}; ${write}; ${USE}`);
});

describe('a kernel with no JIT', () => {
  rejects(
    'any kfunc',
    typed(
      { error: 'JIT is required for calling kernel function', errno: 524 },
      { config: parseKconfig('CONFIG_NET=y') },
    ),
    `call bpf_preempt_disable; call bpf_preempt_enable; ${DONE}`,
  );
});
