// Calls between programs, the guards against a wrong verdict, probes and overrides.
import { describe, expect, it } from 'vitest';
import { Kernel } from '../../src/kernel/kernel.js';
import { testRun } from '../../src/kernel/test-run.js';
import { loadObject } from '../../src/loader/load.js';
import { u32Bytes } from '../../src/maps/live-map.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { jitedText } from '../../src/vm/dump.js';
import { openFixture } from '../support/objects.js';
import { PACKET, load } from './support.js';

describe('calls', () => {
  it("keep the caller's registers and frame", () => {
    const source = `
      r6 = 5; *(u64 *)(r10 - 8) = 30; r1 = 100; call twice
      r0 += r6; r1 = *(u64 *)(r10 - 8); r0 += r1; exit
      twice: r6 = r1; *(u64 *)(r10 - 8) = r1; r0 = *(u64 *)(r10 - 8); r0 += r6; exit`;
    expect(load({}, source).run().retval).toBe(235);
  });

  it('by tail stop after 33, in every repetition', () => {
    const maps = { stages: { type: 'prog_array', valueSize: 4 }, count: { valueSize: 4 } };
    const source = `
      r6 = map[count][0]+0; r0 = *(u32 *)(r6 + 0); r0 += 1; *(u32 *)(r6 + 0) = r0
      r2 = map[stages]; r3 = 0; call bpf_tail_call
      r0 = *(u32 *)(r6 + 0); exit`;
    const program = load({ maps }, source);
    expect(program.run().retval).toBe(1);
    program.maps.stages.update(u32Bytes(0), u32Bytes(program.id), 0);
    expect(program.run({ repeat: 2 }).retval).toBe(1 + 2 * 34);
  });

  it("by tail from a subprogram return to that subprogram's caller", () => {
    const maps = { stages: { type: 'prog_array', valueSize: 4 } };
    const source = 'call jump; r0 += 1; exit; jump: r2 = map[stages]; r3 = 0; call bpf_tail_call; r0 = 0; exit';
    const caller = load({ maps, subprograms: { jump: 'static' } }, source);
    caller.maps.stages.update(u32Bytes(0), u32Bytes(load({ beside: caller }, 'r0 = 41; exit').id), 0);
    expect(caller.run().retval).toBe(42);
  });

  it('go to an extension once it is attached', () => {
    const kernel = new Kernel(kernelProfile());
    const loaded = loadObject(kernel, openFixture('loading'));
    const [[, { id }]] = [...loaded.programs].filter(([{ name }]) => name === 'entry');
    const [[, variables]] = [...loaded.maps].filter(([{ origin }]) => origin === 'bss');
    const seen = () => testRun(kernel, id, { data: PACKET }) && variables.read(u32Bytes(0))[0];
    expect(seen()).toBe(18 + 9 + 1);
    const [extension] = loadObject(kernel, openFixture('extension'), { targetId: id }).programs.values();
    kernel.hooks.link(extension.id, { kind: 'tracing', name: 'other' });
    expect(seen()).toBe(18 + 1 + 1);
  });
});

it.each([
  [0, 0, 0n],
  [3, 0, 3_003n],
  [9, 0, 10_005n],
  [9, 1, -22n],
  [1 << 24, 0, -7n],
])('runs bpf_loop for %i turns with the flags %i, inlined or not', (count, flags, result) => {
  const source = `
    *(u64 *)(r10 - 8) = 0; r1 = ${count}; r2 = subprog[add]; r3 = r10; r3 += -8; r4 = ${flags}; call bpf_loop
    r1 = *(u64 *)(r10 - 8); r1 *= 1000; r0 += r1; exit
    add: r0 = *(u64 *)(r2 + 0); r0 += r1; *(u64 *)(r2 + 0) = r0; r0 = 0; if r1 < 4 goto out; r0 = 1; out: exit`;
  const program = load({ subprograms: { add: 'static' }, unverified: true }, source);
  const overrides = new Map([['bpf_loop', ({ original }) => original()]]);
  expect([program.result(), program.result({ overrides })]).toEqual([result, result]);
});

it('ends a loop on may_goto after 8 Mi turns', () => {
  const source = 'r0 = 0; again: may_goto done; r0 += 1; goto again; done: exit';
  expect(load({ unverified: true }, source).result()).toBe(8n << 20n);
});

it.each([0n, 40n, -8n, 0xffff888000000000n, 0x7000_0000n])(
  'reads zero through the bad kernel pointer %i',
  (address) => {
    const source = `r1 = ${address} ll; r0 = *(u64 *)(r1 + 8); r0 += 7; exit`;
    expect(load({ unverified: true, facts: { 2: { mayFault: true } } }, source).result()).toBe(7n);
  },
);

describe('a wrong verdict', () => {
  const stopped =
    (source, options = {}) =>
    () =>
      load({ unverified: true, ...options }, source).result({ stepLimit: 1e6 });

  it('cannot hang the process', () => {
    expect(stopped('r0 = 0; spin: goto spin')).toThrow("'main' stopped at instruction 1: it has not ended after");
    expect(stopped('spin: call bpf_get_prandom_u32; goto spin')).toThrow('has not ended');
  });

  it('cannot buy more steps by writing over memory', () => {
    expect(stopped('r1 = 0; wipe: *(u64 *)(r1 + 0) = 0x7fffffff; r1 += 4; r1 &= 0x1fffff; goto wipe')).toThrow();
  });

  it('cannot reach outside guest memory', () => {
    expect(stopped('r1 = -16; *(u64 *)(r1 + 0) = 1; exit')).toThrow('proved impossible (memory access out of bounds)');
    expect(stopped('r1 = -16; call bpf_spin_lock; exit')).toThrow('proved impossible');
    expect(stopped('r1 = 8; r2 = 8; call bpf_map_lookup_elem; exit')).toThrow('the argument is no map');
  });

  it('cannot recurse for ever', () => {
    expect(stopped('self: call self; exit')).toThrow('proved impossible');
  });

  it('cannot run code that was found dead', () => {
    expect(stopped('r0 = 0; exit', { facts: { 1: { reached: false } } })).toThrow('proved impossible (unreachable)');
  });
});

describe('an override', () => {
  it('is asked for by a call that has no model', () => {
    const program = load({ unverified: true }, 'r1 = 3; call bpf_no_such_kfunc; exit');
    expect(() => program.result()).toThrow(/instruction 1: bpf_no_such_kfunc is not modelled.*"returns"/);
    expect(program.result({ overrides: new Map([['bpf_no_such_kfunc', ({ args }) => args[0] * 2n]]) })).toBe(6n);
  });

  it('stands in for an inlined look-up, and can call the model', () => {
    const source = `
      *(u32 *)(r10 - 4) = 0; r2 = r10; r2 += -4; r1 = map[values]; call bpf_map_lookup_elem
      if r0 == 0 goto out; r0 = 1; out: exit`;
    const program = load({ maps: { values: {} } }, source);
    const retvalWith = (override) =>
      program.run({}, { overrides: new Map([['bpf_map_lookup_elem', override]]) }).retval;
    expect([retvalWith(() => 0), retvalWith(({ original }) => original()), program.run().retval]).toEqual([0, 1, 1]);
  });
});

it('reports instructions, blocks, branches and calls to probes', () => {
  const program = load({}, 'call bpf_get_smp_processor_id; if r0 == 1 goto one; r0 = 7; one: exit');
  const seen = [];
  const probes = {
    instruction: ({ insn }, machine) => seen.push(`${insn}: r0=${machine.register(0)}`),
    block: ({ insn }) => seen.push(`block ${insn}`),
    branch: ({ insn }, taken) => seen.push(`branch ${insn} ${taken}`),
    call: (_, name) => seen.push(name),
    returned: (_, _name, machine) => seen.push(`gave ${machine.register(0)}`),
  };
  program.run({}, { probes, cpu: 1 });
  expect(seen.join(', ')).toBe(
    'block 0, 0: r0=0, bpf_get_smp_processor_id, gave 1, block 1, 1: r0=1, branch 1 true, block 3, 3: r0=1',
  );
});

it('prints a program as WebAssembly text', async () => {
  const { kernel, id } = load({}, 'call bpf_get_prandom_u32; r0 &= 3; exit');
  expect(await jitedText(kernel.executable(id))).toMatch(/\(func \$main .*call \$bpf_get_prandom_u32.*i64\.and/s);
});
