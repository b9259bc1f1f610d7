import { describe } from 'vitest';
import { DONE, constantMap, lookUp, ON_6_1, PACKET, PROGRAMS, RING, stackAt, zeroes } from '../snippets.js';
import { accepts, rejects } from '../support.js';

const TC = { type: 'sched_cls' };
const CONNECT = { type: 'cgroup_sock_addr', expectedAttachType: 'cgroup_inet4_connect' };

describe('availability', () => {
  const adjust = `r2 = 0; call xdp_adjust_head; ${DONE}`;
  accepts('a helper of its type', { type: 'xdp' }, adjust);
  rejects(
    'a helper of another type',
    { errno: 22, error: 'program of this type cannot use helper bpf_xdp_adjust_head#44' },
    adjust,
  );
  rejects('it in the words of 6.1', { ...ON_6_1, error: 'unknown func bpf_xdp_adjust_head#44' }, adjust);
  rejects('a number that is no helper', { error: 'invalid func unknown#212' }, `call 212; ${DONE}`);
  rejects('a helper of a later kernel', { ...ON_6_1, error: 'invalid func unknown#210' }, `call 210; ${DONE}`);

  const pid = `call get_current_pid_tgid; ${DONE}`;
  accepts('the pid in any program', TC, pid);
  rejects('the pid in a tc program of 6.1', { ...TC, ...ON_6_1, error: /^unknown func/ }, pid);

  const bind = `${zeroes('r2')}; r3 = 16; call bind; ${DONE}`;
  accepts('bind on connecting', CONNECT, bind);
  rejects('bind on binding', { ...CONNECT, expectedAttachType: 'cgroup_inet4_bind', error: /cannot use helper/ }, bind);

  const task = `call get_current_task; ${DONE}`;
  accepts('a GPL-only helper under a dual licence', { license: 'Dual BSD/GPL' }, task);
  rejects('a GPL-only helper under MIT', { license: 'MIT', error: /^cannot call GPL-restricted function/ }, task);
  rejects('a privileged helper', { privileged: false, error: /cannot use helper bpf_get_current_task/ }, task);

  const copy = `${stackAt('r1', 8)}; r2 = 8; r3 = 0; call copy_from_user; ${DONE}`;
  accepts('a sleeping helper in a sleepable program', { type: 'kprobe', flags: 16 }, copy);
  rejects(
    'a sleeping helper elsewhere',
    { type: 'kprobe', error: 'helper call might sleep in a non-sleepable prog' },
    copy,
  );

  const address = `call get_func_ip; ${DONE}`;
  accepts("the probed function's address", { type: 'kprobe' }, address);
  rejects(
    'it in a tracepoint',
    { type: 'tracepoint', errno: 524, error: 'func bpf_get_func_ip#173 not supported for program type 5' },
    address,
  );
});

describe('maps', () => {
  const update = `r1 = map[m]; ${zeroes('r2')}; r3 = r2; r4 = 0; call map_update_elem; ${DONE}`;
  accepts('an update', { maps: { m: { valueSize: 16 } } }, update);
  rejects(
    'an update of a read-only map',
    { maps: { m: { valueSize: 16, flags: 128 } }, errno: 13, error: 'write into map forbidden' },
    update,
  );
  rejects(
    'a look-up in a ring buffer',
    { maps: { m: { ...RING } }, error: 'invalid zero-sized read' },
    `${lookUp('m')}; ${DONE}`,
  );
  rejects(
    'a look-up in a program array',
    { maps: { m: PROGRAMS }, error: 'cannot pass map_type 3 into func bpf_map_lookup_elem#1' },
    `${lookUp('m')}; ${DONE}`,
  );
  rejects(
    'a ring buffer call on an array',
    { maps: { m: {} }, error: 'cannot pass map_type 2 into func bpf_ringbuf_query#134' },
    `r1 = map[m]; r2 = 0; call ringbuf_query; ${DONE}`,
  );

  const sockets = { maps: { m: { type: 'sockmap', valueSize: 8 } } };
  const remove = `r1 = map[m]; ${zeroes('r2')}; call map_delete_elem; ${DONE}`;
  accepts('a deletion from a sockmap by tc', { ...TC, ...sockets }, remove);
  rejects(
    'a deletion from a sockmap by a probe',
    { type: 'kprobe', ...sockets, error: /^cannot pass map_type 15/ },
    remove,
  );
});

describe('results', () => {
  rejects('a scratch register after a call', { error: 'R1 !read_ok' }, 'call ktime_get_ns; r0 = r1; exit');
  rejects(
    'the result of a helper that has none',
    { maps: { m: PROGRAMS }, error: 'R0 !read_ok' },
    'r2 = map[m]; r3 = 0; call tail_call; exit',
  );

  const indexByR0 = `r1 = map[m][0]+0; r1 += r0; r0 = *(u8 *)(r1 + 0); ${DONE}`;
  const length = (size: number) =>
    `${stackAt('r1', 64)}; r2 = ${size}; r3 = 0; call probe_read_kernel_str; if r0 s< 0 goto out; ${indexByR0}`;
  accepts("a string's length as an index", { maps: { m: {} } }, length(63));
  rejects('a length that may be one too many', { maps: { m: {} }, error: /^R1 max value is outside/ }, length(64));
  accepts("the CPU's number as an index", { maps: { m: {} } }, `call get_smp_processor_id; ${indexByR0}`);
  rejects(
    'it on 6.1',
    { ...ON_6_1, maps: { m: {} }, error: /unbounded min value/ },
    `call get_smp_processor_id; ${indexByR0}`,
  );
});

describe('the packet', () => {
  const after = (call: string) => `${PACKET}; ${call}; r0 = *(u8 *)(r7 + 0); ${DONE}`;
  const tailCall = after('r2 = map[m]; r3 = 0; call tail_call');
  const stale = "R7 invalid mem access 'scalar'";
  accepts('a pointer kept over a helper that leaves it', TC, after('call get_hash_recalc'));
  rejects('a pointer kept over a helper that moves it', { ...TC, error: stale }, after('r2 = 0; call skb_pull_data'));
  rejects('a pointer kept over a tail call', { ...TC, maps: { m: PROGRAMS }, error: stale }, tailCall);
  accepts('it on 6.1', { ...TC, ...ON_6_1, maps: { m: PROGRAMS } }, tailCall);
});

describe('single helpers', () => {
  const storage = { type: 'cgroup_skb', maps: { m: { type: 'cgroup_storage', keySize: 8, maxEntries: 0 } } };
  const getStorage = (flags: number) =>
    `r1 = map[m]; r2 = ${flags}; call get_local_storage; r0 = *(u8 *)(r0 + 0); ${DONE}`;
  accepts('cgroup storage with no NULL check', storage, getStorage(0));
  rejects('cgroup storage with flags', { ...storage, error: /doesn't support non-zero flags/ }, getStorage(1));

  const format = (bytes: number) =>
    `r1 = 0; r2 = 0; r3 = map[m][0]+0; ${zeroes('r4')}; r5 = ${bytes}; call snprintf; ${DONE}`;
  const error = 'Invalid format string';
  accepts('a format with its values', { maps: { m: constantMap('%d: %s') } }, format(16));
  rejects('a format short of values', { maps: { m: constantMap('%d: %s') }, error }, format(8));
  rejects('an unknown conversion', { maps: { m: constantMap('%f') }, error }, format(8));
  rejects(
    'values of odd size',
    { maps: { m: constantMap('%d') }, errno: 22, error: /call bpf_snprintf#165$/ },
    format(12),
  );
  rejects('a format that may change', { maps: { m: {} }, error: "R3 does not point to a readonly map'" }, format(8));
  rejects(
    'a format with no end',
    { maps: { m: constantMap('x'.repeat(64)) }, error: 'string is not zero-terminated' },
    format(8),
  );
});
