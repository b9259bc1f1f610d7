import { describe } from 'vitest';
import { accepts, rejects } from '../support.js';
import { DONE, own, typed, WITH_CALLBACK } from './world.js';

const make = (type = own.item) => `r1 = ${type}; call bpf_obj_new_impl; if r0 == 0 goto out; r6 = r0`;
const DROP = 'r1 = r6; call bpf_obj_drop_impl';
const locked = (code, map = 'shelf') =>
  `r1 = map[${map}][0]+0; call spin_lock; ${code}; r1 = map[${map}][0]+0; call spin_unlock`;
const push = (offset = 8) => `r1 = map[shelf][0]+8; r2 = r6; r2 += ${offset}; call bpf_list_push_back_impl`;
const TREE = 'r1 = map[shelf][0]+24';
const ADD = `${TREE}; r2 = r6; r2 += 32; r3 = subprog[callback]; call bpf_rbtree_add_impl`;
const READ = 'r0 = *(u64 *)(r6 + 0)';
const dropAt = (offset) => `if r6 == 0 goto out; r6 += -${offset}; ${DROP}`;

describe('allocated objects', () => {
  accepts('one that is written and dropped', typed(), `${make()}; *(u64 *)(r6 + 0) = 1; ${DROP}; ${DONE}`);
  accepts(
    'a second reference, which cannot fail',
    typed(),
    `${make()}; r1 = r6; call bpf_refcount_acquire_impl; r1 = r0; call bpf_obj_drop_impl; ${DROP}; ${DONE}`,
  );
  accepts(
    'one for each CPU',
    typed(),
    `r1 = ${own.pair}; call bpf_percpu_obj_new_impl; if r0 == 0 goto out; r1 = r0; call bpf_percpu_obj_drop_impl; ${DONE}`,
  );
  const faults = [
    [/^Unreleased reference/, make()],
    [/type ID argument must be of a struct$/, make(own.key)],
    ['direct access to bpf_list_node is disallowed', `${make()}; r0 = *(u64 *)(r6 + 8)`],
    ['access beyond struct pair at off 16 size 8', `${make(own.pair)}; r0 = *(u64 *)(r6 + 16)`],
    [
      "arg#0 doesn't point to a type with bpf_refcount field",
      `${make(own.stranger)}; r1 = r6; call bpf_refcount_acquire_impl`,
    ],
    [/must not contain special fields$/, `r1 = ${own.stranger}; call bpf_percpu_obj_new_impl`],
    ['arg#0 expected for bpf_obj_drop_impl()', `${make()}; r1 = r6; call bpf_percpu_obj_drop_impl`],
  ];
  for (const [error, code] of faults) rejects(`${error}`, typed({ error }), `${code}; ${DONE}`);
});

describe('lists and trees', () => {
  accepts(
    'an element that is read while the lock is held',
    typed(),
    `${make()}; ${locked(`${push()}; ${READ}`)}; ${DONE}`,
  );
  accepts(
    'a popped element that is dropped',
    typed(),
    `${locked('r1 = map[shelf][0]+8; call bpf_list_pop_front; r6 = r0')}; ${dropAt(8)}; ${DONE}`,
  );
  accepts(
    'a comparison of keys',
    typed(WITH_CALLBACK),
    `${make()}; ${locked(ADD)}; ${DONE}; callback: r0 = *(u64 *)(r1 - 32); r0 &= 1; exit`,
  );
  accepts(
    'the removal of the first node',
    typed(),
    `${locked(`r6 = 0; ${TREE}; call bpf_rbtree_first; if r0 == 0 goto empty; ${TREE}; r2 = r0; call bpf_rbtree_remove; r6 = r0; empty: r0 = 0`)}; ${dropAt(32)}; ${DONE}`,
  );
  const faults = [
    ['bpf_spin_lock at off=0 must be held for bpf_list_head', `${make()}; ${push()}`],
    ['bpf_spin_lock at off=0 must be held for bpf_list_head', `${make()}; ${locked(push(), 'other')}`],
    ["R6 invalid mem access 'scalar'", `${make()}; ${locked(push())}; ${READ}`],
    ['arg#1 expected pointer to allocated object', `${make()}; ${locked(`${push()}; ${push()}`)}`],
    ['bpf_list_node not found at offset=32', `${make()}; ${locked(push(32))}`],
    [/in struct item, but arg is at offset=8 in struct stranger$/, `${make(own.stranger)}; ${locked(push())}`],
    ['bpf_list_head not found at offset=24', locked(`${TREE}; call bpf_list_pop_front`)],
    [
      'rbtree_remove node input must be non-owning ref',
      `${make()}; ${locked(`${TREE}; r2 = r6; r2 += 32; call bpf_rbtree_remove`)}`,
    ],
  ];
  for (const [error, code] of faults) rejects(`${error}`, typed({ error }), `${code}; ${DONE}`);
  rejects(
    'a removal within the comparison',
    typed({ ...WITH_CALLBACK, error: 'rbtree_remove not allowed in rbtree cb' }),
    `${make()}; ${locked(ADD)}; ${DONE}; callback: ${TREE}; call bpf_rbtree_remove; r0 = 0; exit`,
  );
});
