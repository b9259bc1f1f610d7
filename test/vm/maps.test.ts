// Map values in guest memory: inlined look-ups, updates, and what the maps hold afterwards.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { u32Bytes, u32Of } from '../../src/maps/live-map.js';
import { E2BIG, ENOENT } from '../../src/uapi/errno.js';
import { BPF_F_MMAPABLE, BPF_F_NO_PREALLOC } from '../../src/uapi/flags.js';
import { buffer, calls, hex, load } from './support.js';

const ADD = 'r1 = *(u32 *)(r0 + 0); r1 += 1; *(u32 *)(r0 + 0) = r1';

/** Takes an operation and a key from each pair of the packet's bytes, and sums what the look-ups find. */
function interpreter(count) {
  const step = (at) => `
    r1 = *(u8 *)(r6 + ${2 * at + 1}); *(u64 *)(r10 - 16) = r1; *(u64 *)(r10 - 8) = 0; *(u32 *)(r10 - 20) = ${100 * at}
    r8 = *(u8 *)(r6 + ${2 * at}); r1 = map[table]; r2 = r10; r2 += -16
    if r8 == 0 goto find${at}; if r8 == 1 goto set${at}
    call bpf_map_delete_elem; goto next${at}
    set${at}: r3 = r10; r3 += -20; r4 = 0; call bpf_map_update_elem; goto next${at}
    find${at}: call bpf_map_lookup_elem; if r0 == 0 goto next${at}; ${ADD}; r7 += r1
    next${at}:`;
  return `
    r7 = 0; r6 = *(u32 *)(r1 + 0); r2 = *(u32 *)(r1 + 4); r3 = r6; r3 += ${2 * count}; if r3 > r2 goto out
    ${Array.from({ length: count }, (_, at) => step(at)).join('\n')}
    out: r0 = r7; exit`;
}

it.each([
  ['hash', 4, 8],
  ['hash', 15, 8],
  ['percpu_hash', 8, 8],
  ['lru_hash', 4, 1000],
  ['array', 4, 8],
  ['array', 4, 1000],
  ['percpu_array', 4, 8],
  ['percpu_array', 4, 1000],
])('a %s with keys of %i bytes and %i entries acts as a plain table', (type, keySize, maxEntries) => {
  const STEPS = 10;
  const program = load({ maps: { table: { type, keySize, maxEntries, valueSize: 4 } } }, interpreter(STEPS));
  const { table } = program.maps;
  const isArray = type.endsWith('array');
  const keyOf = (number) => Uint8Array.from({ length: keySize }, (_, at) => (at === 0 ? number : 0));
  const model = new Map(isArray ? [0, 1, 2, 3].map((key) => [key, [0, 0]]) : []);
  const steps = fc.array(fc.tuple(fc.constantFrom(0, 0, 1, 2), fc.nat(3)), { minLength: STEPS, maxLength: STEPS });

  const property = fc.property(steps, fc.nat(table.cpus - 1), fc.nat(3), (list, cpu, outside) => {
    table.update(keyOf(outside), new Uint8Array(table.valueBytes), 0);
    model.set(outside, [0, 0]);
    let sum = 0;
    list.forEach(([operation, key], at) => {
      if (operation === 0 && model.has(key)) sum += ++model.get(key)[cpu];
      if (operation === 1) model.set(key, (model.get(key) ?? [0, 0]).with(cpu, 100 * at));
      if (operation === 2 && !isArray) model.delete(key);
    });
    expect(program.run({ data: Uint8Array.from(list.flat()) }, { cpu }).retval).toBe(sum);
    for (const key of [0, 1, 2, 3]) {
      const value = table.read(keyOf(key));
      expect(value && [u32Of(value), table.cpus > 1 ? u32Of(value, 8) : 0]).toEqual(model.get(key));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

const READ = 'r0 = *(u32 *)(r0 + 0)';
const table = (attributes) => ({ table: { type: 'hash', valueSize: 4, maxEntries: 2, ...attributes } });

it('keeps a deleted value readable while other values come in', () => {
  const fill = ({ table }) => [1, 2].forEach((key) => table.update(u32Bytes(key), u32Bytes(10 * key), 0));
  const { results } = calls(
    { maps: table(), fill, bytes: [1, 0, 0, 0, 2] },
    ['map_lookup_elem', 'map[table]', buffer(0)],
    'r7 = r0',
    ['map_delete_elem', 'map[table]', buffer(0)],
    ['map_lookup_elem', 'map[table]', buffer(4)],
    'r0 = *(u32 *)(r7 + 0)',
    ['map_delete_elem', 'map[table]', buffer(0)],
  );
  expect(results.slice(4)).toEqual([10, -ENOENT]);
});

it("writes a trie's value back under the key of the prefix that matched", () => {
  const prefix = Uint8Array.of(8, 0, 0, 0, 10, 0, 0, 0);
  const { maps } = calls(
    {
      maps: table({ type: 'lpm_trie', keySize: 8, flags: BPF_F_NO_PREALLOC }),
      fill: ({ table }) => table.update(prefix, u32Bytes(5), 0),
      bytes: [32, 0, 0, 0, 10, 1, 2, 3],
    },
    ['map_lookup_elem', 'map[table]', buffer()],
    ADD,
  );
  expect([maps.table.size, u32Of(maps.table.read(prefix))]).toEqual([1, 6]);
});

it("reaches another CPU's value", () => {
  const { results } = calls(
    {
      maps: table({ type: 'percpu_array' }),
      fill: ({ table }) =>
        table.update(
          u32Bytes(0),
          Uint8Array.from({ length: 16 }, (_, at) => (at === 8 ? 9 : 0)),
          0,
        ),
    },
    ['map_lookup_percpu_elem', 'map[table]', buffer(), 1],
    READ,
    ['map_lookup_percpu_elem', 'map[table]', buffer(), 2],
  );
  expect(results.slice(1)).toEqual([9, 0]);
});

it('pushes, peeks and pops, and zeroes the value when there is none', () => {
  const [push, pop] = [
    (at) => ['map_push_elem', 'map[table]', buffer(at), 0],
    (at) => ['map_pop_elem', 'map[table]', buffer(at)],
  ];
  const { results, bytes } = calls(
    { maps: table({ type: 'queue', keySize: 0, valueSize: 1 }), bytes: [1, 2, 3, 9, 9, 9, 9] },
    ...[0, 1, 2].map(push),
    ['map_peek_elem', 'map[table]', buffer(3)],
    ...[4, 5, 6].map(pop),
  );
  expect(results).toEqual([0, 0, -E2BIG, 0, 0, 0, -ENOENT]);
  expect(hex(bytes, 3, 7)).toBe('01010200');
});

describe('an arena', () => {
  const START = 1n << 44n;
  const maps = {
    heap: { type: 'arena', keySize: 0, valueSize: 0, maxEntries: 4, flags: BPF_F_MMAPABLE, extra: START },
  };
  const facts = new Proxy({}, { get: () => ({ pointer: 'arena' }) });
  const allocate = (at, count) => ['arena_alloc_pages', 'map[heap]', at, count, -1, 0];

  it('hands out the first pages that are free', () => {
    const { results } = calls(
      { maps },
      allocate(START + 4096n, 1),
      allocate(0, 2),
      allocate(0, 2),
      allocate(START + 4096n, 1),
      ['arena_free_pages', 'map[heap]', START + 4096n, 1],
      allocate(0, 2),
    );
    expect(results.map((address) => (address ? (address - Number(START)) / 4096 : '-'))).toEqual([
      1,
      2,
      '-',
      '-',
      '-',
      0,
    ]);
  });

  it('stores across two pages, drops what falls on an absent one, and keeps its pages', () => {
    const source = `
      r1 = 4092; r2 = 0x1122334455667788 ll; *(u64 *)(r1 + 0) = r2; *(u64 *)(r1 + 4096) = r2; *(u64 *)(r1 + 8192) = r2
      r0 = *(u32 *)(r1 + 2); r3 = *(u64 *)(r1 + 8192); r0 += r3; exit`;
    const program = load({ maps, facts, unverified: true }, source);
    for (const page of [0, 1]) program.maps.heap.update(u32Bytes(page), new Uint8Array(4096), 0);
    expect(program.result()).toBe(0x33445566n);
    const [first, second] = [0, 1].map((page) => program.maps.heap.read(u32Bytes(page)));
    expect([hex(first, 4092), hex(second, 0, 4), hex(second, 4092)]).toEqual(['88776655', '44332211', '00000000']);
  });

  it('casts pointers between its address spaces, and keeps null', () => {
    const toUser = (value) => `r1 = ${value}; r0 = addr_space_cast(r1, 1, 0)`;
    const { results } = calls({ maps }, toUser(8), 'r0 = addr_space_cast(r0, 0, 1)', toUser(0));
    expect(results).toEqual([Number(START) + 8, 8, 0]);
  });
});
