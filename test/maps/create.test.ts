import { describe, expect, test } from 'vitest';
import { attributesLike, describeMap, innerMismatch } from '../../src/maps/create.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { E2BIG, EACCES, EINVAL, ENOTSUPP, EOPNOTSUPP, ERANGE } from '../../src/uapi/errno.js';
import * as F from '../../src/uapi/flags.js';
import { TestTypes } from '../support/btf.js';
import { attributesOf, errnoOf } from '../support/maps.js';

const create = (type, changes = {}, inner = undefined, profile = {}) =>
  describeMap(attributesOf(type, changes), kernelProfile(profile), inner);

const KEYLESS = { keySize: 0 };
const RING = { keySize: 0, valueSize: 0 };
const ARENA = { ...RING, flags: F.BPF_F_MMAPABLE };

test.each([
  ['unspec', {}, EINVAL],
  ['hash', {}, 0],
  ['hash', { keySize: 0 }, EINVAL],
  ['hash', { maxEntries: 0 }, EINVAL],
  ['hash', { maxEntries: 2 ** 27 }, 0],
  ['hash', { maxEntries: 2 ** 27 + 1 }, E2BIG],
  ['hash', { keySize: 4194251 }, 0],
  ['hash', { keySize: 4194252 }, E2BIG],
  ['hash', { flags: F.BPF_F_NO_COMMON_LRU }, EINVAL],
  ['hash', { flags: F.BPF_F_RDONLY_PROG | F.BPF_F_WRONLY_PROG }, EINVAL],
  ['hash', { extra: 1n }, EINVAL],
  ['hash', { name: 'a-b' }, EINVAL],
  ['percpu_hash', { valueSize: 32769 }, E2BIG],
  ['lru_hash', { flags: F.BPF_F_NO_PREALLOC }, ENOTSUPP],
  ['array', { keySize: 8 }, EINVAL],
  ['array', { flags: F.BPF_F_MMAPABLE, maxEntries: 2 ** 32 - 1 }, 0],
  ['percpu_array', { flags: F.BPF_F_MMAPABLE }, EINVAL],
  ['prog_array', { valueSize: 8 }, EINVAL],
  ['array_of_maps', {}, EINVAL],
  ['lpm_trie', { keySize: 8 }, EINVAL],
  ['lpm_trie', { keySize: 260, flags: F.BPF_F_NO_PREALLOC }, 0],
  ['lpm_trie', { keySize: 261, flags: F.BPF_F_NO_PREALLOC }, EINVAL],
  ['queue', {}, EINVAL],
  ['stack', { ...KEYLESS, maxEntries: 2 ** 31 }, E2BIG],
  ['bloom_filter', { ...KEYLESS, extra: 15n }, 0],
  ['bloom_filter', { ...KEYLESS, extra: 16n }, EINVAL],
  ['ringbuf', { ...RING, maxEntries: 4096 }, 0],
  ['ringbuf', { ...RING, maxEntries: 2048 }, EINVAL],
  ['user_ringbuf', { ...RING, maxEntries: 12288 }, EINVAL],
  ['stack_trace', { valueSize: 1016 }, 0],
  ['stack_trace', { valueSize: 1024 }, EINVAL],
  ['stack_trace', { valueSize: 1024, flags: F.BPF_F_STACK_BUILD_ID }, 0],
  ['cpumap', { maxEntries: 8193 }, E2BIG],
  ['sockhash', { keySize: 513 }, E2BIG],
  ['cgroup_storage', { keySize: 8, maxEntries: 0 }, 0],
  ['sk_storage', { maxEntries: 0, flags: F.BPF_F_NO_PREALLOC }, EINVAL],
  ['struct_ops', { maxEntries: 1 }, EINVAL],
  ['arena', ARENA, 0],
  ['arena', { ...ARENA, maxEntries: 2 ** 20 + 1 }, E2BIG],
  ['arena', { ...ARENA, extra: 0xfffff000n }, ERANGE],
])('%s with %o gives errno %i', (type, changes, errno) => {
  expect(errnoOf(() => create(type, changes))).toBe(errno);
});

test('a type exists only in kernels that have it', () => {
  expect(() => create('arena', ARENA, undefined, { version: '6.1' })).toThrow('no map type arena');
});

test('struct_ops maps have links only after Linux 6.1', () => {
  const linked = { maxEntries: 1, kernelValueTypeId: 1, flags: F.BPF_F_LINK };
  const errnoIn = (version) => errnoOf(() => create('struct_ops', linked, undefined, { version }));
  expect([errnoIn('6.1'), errnoIn('6.12')]).toEqual([EINVAL, 0]);
});

test('Linux adjusts some attributes', () => {
  expect(create('devmap').flags).toBe(F.BPF_F_RDONLY_PROG);
  expect(create('lru_hash', { maxEntries: 5, flags: F.BPF_F_NO_COMMON_LRU }, undefined, { cpus: 4 }).maxEntries).toBe(
    8,
  );
});

describe('with BTF', () => {
  const types = new TestTypes();
  const int = types.int();
  const lock = types.struct('bpf_spin_lock', 4, [['val', int, 0]]);
  const locked = types.struct('locked', 4, [['lock', lock, 0]]);
  const section = types.section('.data', 4, [[types.variable('x', int), 0, 4]]);
  const btf = types.build();

  test.each([
    ['hash', { keyTypeId: int, valueTypeId: locked }, 0],
    ['hash', { keyTypeId: int }, EINVAL],
    ['hash', { valueTypeId: int }, EINVAL],
    ['hash', { keyTypeId: int, valueTypeId: int, valueSize: 8 }, EINVAL],
    ['hash', { keyTypeId: int, valueTypeId: locked, flags: F.BPF_F_RDONLY_PROG }, EACCES],
    ['lru_hash', { keyTypeId: int, valueTypeId: locked }, EOPNOTSUPP],
    ['array', { keyTypeId: locked, valueTypeId: int }, EINVAL],
    ['array', { valueTypeId: section, maxEntries: 1 }, 0],
    ['array', { valueTypeId: section }, EINVAL],
    ['devmap', { keyTypeId: int, valueTypeId: int }, ENOTSUPP],
    ['queue', { ...KEYLESS, valueTypeId: int }, EINVAL],
    ['bloom_filter', { ...KEYLESS, valueTypeId: int }, 0],
    ['task_storage', { keyTypeId: int, valueTypeId: locked, maxEntries: 0, flags: F.BPF_F_NO_PREALLOC }, 0],
  ])('%s with %o gives errno %i', (type, changes, errno) => {
    expect(errnoOf(() => create(type, { btf, ...changes }))).toBe(errno);
  });

  test('an inner map must have the special fields of the pattern', () => {
    const pattern = create('hash', { btf, keyTypeId: int, valueTypeId: locked });
    expect(pattern.specialFields.spinLock).toBe(0);
    expect(innerMismatch(pattern, create('hash'))).toContain('special fields');
  });
});

test('maps of maps do not nest, and take no program array', () => {
  const outer = create('hash_of_maps', {}, create('array'));
  expect(errnoOf(() => create('array_of_maps', {}, outer))).toBe(EINVAL);
  expect(errnoOf(() => create('array_of_maps', {}, create('prog_array')))).toBe(ENOTSUPP);
});

test('inner arrays agree in length unless they are flagged as inner', () => {
  const mismatch = (type, flags) => innerMismatch(create(type, { flags }), create(type, { flags, maxEntries: 9 }));
  expect(mismatch('array', 0)).toBe("the inner map's number of entries must be 4, not 9");
  expect(mismatch('array', F.BPF_F_INNER_MAP)).toBeUndefined();
  expect(mismatch('hash', 0)).toBeUndefined();
});

test('a device map is a pattern for another, though Linux gave it a flag that nobody may ask for', () => {
  const descriptor = create('devmap');
  expect(create('devmap', attributesLike(descriptor)).flags).toBe(descriptor.flags);
  expect(() => create('devmap', descriptor)).toThrow('does not take the flags 0x80');
});
