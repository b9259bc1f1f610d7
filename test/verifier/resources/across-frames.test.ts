import { describe } from 'vitest';
import { PROGRAMS, RING } from '../snippets.js';
import { accepts, rejects } from '../support.js';
import { DONE, lsm, typed, WITH_CALLBACK } from '../typed/world.js';

const options = (changes = {}) => typed({ ...WITH_CALLBACK, maps: { ring: RING, programs: PROGRAMS }, ...changes });
const RESERVE = 'r1 = map[ring]; r2 = 8; r3 = 0; call ringbuf_reserve';
const DISCARD = 'r2 = 0; call ringbuf_discard';
const LOOP = 'r1 = 2; r2 = subprog[callback]; r3 = r10; r3 += -8; r4 = 0; call loop';
const program = (main, callback) => `${main}; ${DONE}; callback: ${callback}; back: r0 = 0; exit`;

describe('a callback', () => {
  accepts(
    'one that gives up what it took',
    options(),
    program(LOOP, `${RESERVE}; if r0 == 0 goto back; r1 = r0; ${DISCARD}`),
  );
  rejects('one that keeps it', options({ error: /^Unreleased reference/ }), program(LOOP, RESERVE));
  rejects(
    "one that gives up its caller's",
    options({ error: 'func bpf_ringbuf_discard#133 reference has not been acquired before' }),
    program(
      `${RESERVE}; if r0 == 0 goto out; *(u64 *)(r10 - 8) = r0; ${LOOP}; r1 = *(u64 *)(r10 - 8); ${DISCARD}`,
      `r1 = *(u64 *)(r2 + 0); ${DISCARD}`,
    ),
  );
  accepts('one that ends the loop', options(), `${LOOP}; ${DONE}; callback: r0 = 1; exit`);
  rejects(
    'one that returns 2',
    options({ error: /^At callback return .* \[0, 1\]$/ }),
    `${LOOP}; ${DONE}; callback: r0 = 2; exit`,
  );
  rejects(
    'one that throws',
    options({ error: /^bpf_throw kfunc \(insn \d+\) cannot be called from callback subprog 1$/ }),
    program(LOOP, 'r1 = 0; call bpf_throw'),
  );

  const FIND = 'r1 = *(u64 *)(r1 + 0); r2 = 0; r3 = subprog[callback]; r4 = 0; r5 = 0; call find_vma';
  accepts('one that reads a mapping', options(lsm('task_alloc')), program(FIND, 'r0 = *(u64 *)(r2 + 0)'));
  rejects(
    'one that writes it',
    options({ ...lsm('task_alloc'), error: 'only read is supported' }),
    program(FIND, '*(u64 *)(r2 + 0) = 0'),
  );
});

describe('a static function', () => {
  const GIVEN = `${RESERVE}; if r0 == 0 goto out; r1 = r0; call callback`;
  accepts("one that gives up its caller's reference", options(), program(GIVEN, DISCARD));
  rejects(
    'one that throws while it is held',
    options({ error: /^Unreleased reference/ }),
    program(GIVEN, 'r1 = 0; call bpf_throw'),
  );
  accepts('one with a packet load', options(), program('call callback', 'r6 = r1; r0 = *(u8 *)skb[0]'));
});

describe('a tail call', () => {
  const JUMP = 'r1 = r6; r2 = map[programs]; r3 = 0; call tail_call';
  const flat = (changes = {}) => options({ functions: [], ...changes });
  for (const [open, close] of [
    ['bpf_rcu_read_lock', 'bpf_rcu_read_unlock'],
    ['bpf_preempt_disable', 'bpf_preempt_enable'],
  ]) {
    accepts(`one after ${close}`, flat(), `r6 = r1; call ${open}; call ${close}; ${JUMP}; ${DONE}`);
    rejects(
      'one before it',
      flat({ error: `tail_call cannot be used inside ${open}-ed region` }),
      `r6 = r1; call ${open}; ${JUMP}; call ${close}; ${DONE}`,
    );
  }
});
