import { describe } from 'vitest';
import { DONE, lookUp, mapWith, ON_6_1, stackAt } from '../snippets.js';
import { accepts, rejects } from '../support.js';

const base = { type: 'sched_cls', subprograms: { callback: 'static' } };
const program = (call: string, callback: string) => `${call}; ${DONE}\ncallback: ${callback}; r0 = 0; exit`;

describe('bpf_loop', () => {
  const loop = (rounds: number) => `r1 = ${rounds}; r2 = subprog[callback]; ${stackAt('r3', 8)}; r4 = 0; call loop`;
  accepts("a callback that writes to its caller's stack", base, program(loop(3), '*(u64 *)(r2 + 0) = r1'));
  rejects(
    'the index as a pointer',
    { ...base, error: "R1 invalid mem access 'scalar'" },
    program(loop(3), 'r0 = *(u8 *)(r1 + 0)'),
  );
  accepts('it on 6.1', { ...base, ...ON_6_1 }, program(loop(3), '*(u64 *)(r2 + 0) = r1'));
  accepts('a bad callback that never runs', base, program(loop(0), 'r0 = *(u8 *)(r1 + 0)'));
  rejects(
    'it on 6.1',
    { ...base, ...ON_6_1, error: "R1 invalid mem access 'scalar'" },
    program(loop(0), 'r0 = *(u8 *)(r1 + 0)'),
  );
});

describe('bpf_for_each_map_elem', () => {
  const each = 'r1 = map[m]; r2 = subprog[callback]; r3 = 0; r4 = 0; call for_each_map_elem';
  const array = { ...base, maps: { m: {} } };
  accepts('a copy from key to value', array, program(each, 'r0 = *(u32 *)(r2 + 0); *(u32 *)(r3 + 60) = r0'));
  rejects(
    'a write to the key',
    { ...array, error: 'write to change key R2 not allowed' },
    program(each, 'r0 = 0; *(u32 *)(r2 + 0) = r0'),
  );
  rejects(
    'a queue',
    { ...base, maps: { m: { type: 'queue', keySize: 0 } }, errno: 524, error: 'callback function not allowed for map' },
    program(each, 'r0 = 0'),
  );
});

describe('bpf_user_ringbuf_drain', () => {
  const ring = { ...base, maps: { m: { type: 'user_ringbuf', keySize: 0, valueSize: 0, maxEntries: 4096 } } };
  const drain = 'r1 = map[m]; r2 = subprog[callback]; r3 = 0; r4 = 0; call user_ringbuf_drain';
  accepts('a slice of the record', ring, program(drain, 'r2 = 0; r3 = 8; call dynptr_data'));
  rejects(
    'a release of the record',
    { ...ring, error: 'cannot release unowned const bpf_dynptr' },
    program(drain, 'r2 = 0; call ringbuf_submit_dynptr'),
  );
});

describe('timers', () => {
  const timers = {
    type: 'sched_cls',
    maps: { m: mapWith('bpf_timer'), other: mapWith('bpf_timer'), plain: mapWith() },
  };
  const init = (holder: string, offset: number, map: string) =>
    `${lookUp(holder)}; r1 = r0; r1 += ${offset}; r2 = map[${map}]; r3 = 0; call timer_init; ${DONE}`;
  accepts('a timer with its map', timers, init('m', 8, 'm'));
  rejects(
    'a timer with another map',
    { ...timers, error: /^timer pointer in R1 map_uid=0 doesn't match/ },
    init('m', 8, 'other'),
  );
  rejects(
    'a pointer beside the timer',
    { ...timers, error: "off 0 doesn't point to 'struct bpf_timer' that is at 8" },
    init('m', 0, 'm'),
  );
  rejects(
    'a value with no timer',
    { ...timers, error: "map 'plain' has no valid bpf_timer" },
    init('plain', 8, 'plain'),
  );

  const arm = (result: number) => `r1 = map[m][0]+8; r2 = subprog[callback]; call timer_set_callback; ${DONE}
    callback: r0 = *(u32 *)(r2 + 0); *(u32 *)(r3 + 0) = r0; r0 = ${result}; exit`;
  accepts('a callback that returns 0', { ...base, ...timers }, arm(0));
  rejects(
    'a callback that returns 1',
    { ...base, ...timers, error: /^At async callback return the register R0 has smin=1/ },
    arm(1),
  );
});
