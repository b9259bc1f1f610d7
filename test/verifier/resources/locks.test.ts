import { describe } from 'vitest';
import { DONE, lookUp, mapWith, ON_6_1 } from '../snippets.js';
import { accepts, rejects } from '../support.js';

const options = { type: 'sched_cls', maps: { m: mapWith('bpf_spin_lock'), plain: mapWith(), untyped: {} } };
const two = (map = 'm') => `${lookUp(map)}; r6 = r0; ${lookUp(map)}; r7 = r0`;
const lock = (register: string, offset = 8) => `r1 = ${register}; r1 += ${offset}; call spin_lock`;
const unlock = (register: string) => `r1 = ${register}; r1 += 8; call spin_unlock`;

describe('spin locks', () => {
  accepts('a lock and its release', options, `${two()}; ${lock('r6')}; ${unlock('r6')}; ${DONE}`);

  const viaGlobals = `${lock('map[m][0]+0')}; ${unlock('map[m][0]+0')}; ${DONE}`;
  accepts('a global lock through two loads', options, viaGlobals);
  rejects('it on 6.1', { ...options, ...ON_6_1, errno: 13, error: 'bpf_spin_unlock of different lock' }, viaGlobals);

  for (const [name, error, steps] of [
    ['a second lock', 'function calls are not allowed while holding a lock', [two(), lock('r6'), lock('r7')]],
    ['a release with no lock', 'bpf_spin_unlock without taking a lock', [two(), unlock('r6')]],
    ['a release through another look-up', 'bpf_spin_unlock of different lock', [two(), lock('r6'), unlock('r7')]],
    ['an exit with the lock', 'bpf_spin_unlock is missing', [two(), lock('r6')]],
    ['a pointer beside the lock', "off 4 doesn't point to 'struct bpf_spin_lock' that is at 8", [two(), lock('r6', 4)]],
    ['a value with no lock', "map 'plain' has no valid bpf_spin_lock", [two('plain'), lock('r6')]],
    [
      'a value with no type',
      "map 'untyped' has to have BTF in order to use bpf_spin_lock",
      [two('untyped'), lock('r6')],
    ],
  ]) {
    rejects(name, { ...options, errno: 22, error }, [...steps, DONE].join('\n'));
  }
});
