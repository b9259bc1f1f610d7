// Which programs may share a program array.
import { expect, test } from 'vitest';
import { Kernel } from '../../src/kernel/kernel.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { verify } from '../../src/verifier/verify.js';
import { DONE, PROGRAMS } from '../verifier/snippets.js';
import { requestFor } from '../verifier/support.js';
import { Declarations } from '../verifier/typed/world.js';

const STORAGE = { type: 'cgroup_storage', keySize: 8, maxEntries: 0 };
const maps = { programs: PROGRAMS, first: STORAGE, second: STORAGE };
const JUMP = `r2 = map[programs]; r3 = 0; call tail_call; ${DONE}`;

/** Gives a function that loads programs with the same maps, and returns the program or why Linux refuses it. */
function sharing(version) {
  const kernel = new Kernel(kernelProfile({ version }));
  const live = requestFor({ maps }, DONE).maps.map(({ map }) => kernel.maps.create(map));
  return (options, source, target?) => {
    const request = requestFor({ kernel: kernel.profile, maps, ...options }, source);
    const verdict = verify({ ...request, attachProgram: target });
    expect(verdict.rejection).toBeUndefined();
    try {
      const { id } = kernel.programs.add(request, verdict, live, target?.id);
      return { id, request, subprograms: verdict.subprograms };
    } catch (error) {
      return { refusal: error.message };
    }
  };
}

test.each([
  ['6.12', 'sched_cls', undefined],
  ['6.12', 'xdp', expect.stringContaining('the map is for xdp programs')],
  ['6.1', 'xdp', undefined],
])("on %s, an extension that calls through its %s target's array", (version, type, refusal) => {
  const load = sharing(version);
  const t = new Declarations();
  const main = t.declare('main', t.i32, { context: t.pointer(t.opaque(type === 'xdp' ? 'xdp_md' : '__sk_buff', 8)) });
  const typed = { btf: t.build(), functions: [{ insn: 0, typeId: main }] };
  const target = load({ ...typed, type }, JUMP);
  expect(load({ ...typed, type: 'ext', attachBtfId: main }, JUMP, target).refusal).toEqual(refusal);
});

const using = (storage) => (storage ? `r2 = map[${storage}]; ${JUMP}` : JUMP);

test.each([
  ['6.12', 'first', 'first', true],
  ['6.12', 'first', 'second', false],
  ['6.12', '', 'first', false],
  ['6.12', 'first', '', false],
  ['6.1', 'first', '', true],
])("on %s, after a caller with the cgroup storage '%s', one with '%s' loads: %s", (version, owner, next, loads) => {
  const load = sharing(version);
  load({ type: 'cgroup_skb' }, using(owner));
  expect(load({ type: 'cgroup_skb' }, using(next)).refusal).toEqual(
    loads ? undefined : expect.stringContaining('differ in their cgroup storage'),
  );
});
