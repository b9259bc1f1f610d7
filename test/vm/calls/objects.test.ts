// Lists, trees, kptrs, exceptions and iteration over maps, in compiled C.
import { beforeEach, expect, it } from 'vitest';
import { Kernel } from '../../../src/kernel/kernel.js';
import { testRun } from '../../../src/kernel/test-run.js';
import { loadObject } from '../../../src/loader/load.js';
import { u32Bytes } from '../../../src/maps/live-map.js';
import { kernelProfile } from '../../../src/spec/profile.js';
import { openFixture } from '../../support/objects.js';
import { hex } from '../support.js';

let run;
let slots;

beforeEach(() => {
  const kernel = new Kernel(kernelProfile());
  const { programs, maps } = loadObject(kernel, openFixture('running'));
  const named = (loaded, wanted) => [...loaded].find(([{ name }]) => name === wanted)[1];
  slots = named(maps, 'slots');
  run = (name, length = 14, repeat = 1) =>
    testRun(kernel, named(programs, name).id, { data: new Uint8Array(length), repeat }).retval;
});

it('keeps an object in a list and a tree until both let go of it', () => {
  for (const length of [30, 20, 50, 40]) run('insert', length);
  expect([1, 2].map(() => run('take_oldest'))).toEqual([30, 20]);
  for (const length of [60, 25]) run('insert', length);
  expect([1, 2, 3, 4, 5, 6, 7].map(() => run('take_least'))).toEqual([20, 25, 30, 40, 50, 60, 0]);
  expect([1, 2, 3, 4, 5].map(() => run('take_oldest'))).toEqual([50, 40, 60, 25, 0]);
});

it('keeps a kptr from run to run, and out of what the map shows', () => {
  expect([run('swap', 20), run('swap', 30), run('swap', 40)]).toEqual([0, 20, 30]);
  expect(hex(slots.read(u32Bytes(0)))).toBe('00'.repeat(16));
});

it("visits a map's elements until the callback returns 1", () => {
  expect(run('number_slots')).toBe(2);
  expect([0, 1, 2].map((key) => slots.read(u32Bytes(key))[0])).toEqual([10, 11, 0]);
});

it("returns an exception's cookie, or what its callback makes of it", () => {
  expect([run('throws', 20), run('throws', 21, 3), run('catches', 20), run('catches', 21, 3)]).toEqual([2, 21, 2, 42]);
});

it("lays out the kernel's structs for a netfilter program", () => {
  expect([run('long_and_outgoing', 50), run('long_and_outgoing', 51)]).toEqual([0, 1]);
});
