import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jenkinsHash } from '../../src/maps/jenkins-hash.js';
import { u32Bytes as u32, u32Of } from '../../src/maps/live-map.js';
import { deleteElement, elementsOf, lookupElement, nextKey, updateElement } from '../../src/maps/syscall.js';
import * as E from '../../src/uapi/errno.js';
import { BPF_EXIST, BPF_F_LOCK, BPF_F_NO_COMMON_LRU, BPF_F_NO_PREALLOC, BPF_NOEXIST } from '../../src/uapi/flags.js';
import { TestTypes } from '../support/btf.js';
import { errnoOf, newMap, NO_KEY } from '../support/maps.js';

const keysOf = (map) => [...map.keys()].map((key) => u32Of(key));

test.each([
  // With key 0 set and a limit of one entry: replace, add, NOEXIST, EXIST on a new key, LOCK, delete, delete another.
  ['hash', [0, E.E2BIG, E.EEXIST, E.ENOENT, E.EINVAL, 0, E.ENOENT]],
  ['array', [0, E.E2BIG, E.EEXIST, E.E2BIG, E.EINVAL, E.EINVAL, E.EINVAL]],
  ['devmap', [0, E.E2BIG, E.EEXIST, E.E2BIG, E.EINVAL, 0, E.EINVAL]],
  ['devmap_hash', [0, E.E2BIG, E.EEXIST, E.E2BIG, E.EINVAL, 0, E.ENOENT]],
  ['cpumap', [0, E.E2BIG, E.EEXIST, E.E2BIG, E.EINVAL, 0, E.EINVAL]],
  ['sockmap', [0, E.E2BIG, E.EEXIST, E.E2BIG, E.EINVAL, 0, E.EINVAL]],
  ['cgroup_array', [0, E.E2BIG, E.EINVAL, E.EINVAL, E.EINVAL, 0, E.E2BIG]],
])('the errnos of %s', (type, errnos) => {
  const map = newMap(type, { maxEntries: 1 });
  const update = (key, flags) => map.update(u32(key), u32(1), flags);
  update(0, 0);
  const updates = [update(0, 0), update(1, 0), update(0, BPF_NOEXIST), update(1, BPF_EXIST), update(0, BPF_F_LOCK)];
  expect([...updates, map.delete(u32(0)), map.delete(u32(1))]).toEqual(errnos);
});

test.each([
  ['ringbuf', { keySize: 0, valueSize: 0, maxEntries: 4096 }, [E.ENOTSUPP, E.ENOTSUPP, E.ENOTSUPP, E.ENOTSUPP]],
  ['queue', { keySize: 0 }, [0, 0, E.EINVAL, E.EINVAL]],
  ['stack_trace', { valueSize: 8 }, [0, E.EINVAL, E.ENOENT, E.ENOENT]],
  ['xskmap', {}, [E.EOPNOTSUPP, 0, 0, 0]],
  ['sockmap', {}, [E.ENOSPC, 0, 0, 0]],
  ['cgroup_storage', { keySize: 8, maxEntries: 0 }, [0, E.ENOENT, E.EINVAL, E.ENOENT]],
])('system calls on %s: lookup, update, delete, next key', (type, changes, errnos) => {
  const map = newMap(type, changes);
  const [key, value] = [new Uint8Array(map.descriptor.keySize), new Uint8Array(map.valueBytes)];
  const calls = [lookupElement, updateElement, deleteElement, nextKey];
  expect(calls.map((call) => errnoOf(() => call(map, key, value, 0)))).toEqual(errnos);
});

test('an array lists every element in order, though it stores only the written ones', () => {
  const map = newMap('array', { maxEntries: 300 });
  map.update(u32(256), u32(7), 0);
  map.update(u32(1), u32(5), 0);
  const values = [...map.entries()].map(({ value }) => u32Of(value));
  expect([values.length, values[1], values[256], values[299], map.size]).toEqual([300, 5, 7, 0, 2]);
  expect([map.nextKey(u32(299)), u32Of(map.nextKey(u32(300)))]).toEqual([undefined, 0]);
});

test('an array checks the index before it misses a lock', () => {
  const map = newMap('array', { maxEntries: 3 });
  expect([3, 2].map((index) => map.update(u32(index), u32(1), BPF_F_LOCK))).toEqual([E.E2BIG, E.EINVAL]);
});

test('after a key that is not in a hash comes the first', () => {
  const map = newMap('hash');
  for (const key of [5, 1, 9]) map.update(u32(key), u32(0), 0);
  expect([1, 5, 7].map((key) => u32Of(map.nextKey(u32(key))))).toEqual([5, 9, 1]);
});

test('user space neither sets nor sees a lock', () => {
  const types = new TestTypes();
  const int = types.int();
  const lock = types.struct('bpf_spin_lock', 4, [['val', int, 0]]);
  const members = [
    ['count', int, 0],
    ['lock', lock, 32],
  ];
  const valueTypeId = types.struct('guarded', 8, members);
  const map = newMap('array', { valueSize: 8, keyTypeId: int, valueTypeId, btf: types.build() });
  updateElement(map, u32(0), new Uint8Array(8).fill(1), BPF_F_LOCK);
  expect([...map.read(u32(0))]).toEqual([1, 1, 1, 1, 0, 0, 0, 0]);
  map.write(u32(0), new Uint8Array(8).fill(2));
  expect([...lookupElement(map, u32(0))]).toEqual([2, 2, 2, 2, 0, 0, 0, 0]);
});

const prefix = (length, address) => Uint8Array.of(length, 0, 0, 0, address >> 8, address & 0xff);
const newTrie = (maxEntries) => newMap('lpm_trie', { keySize: 6, maxEntries, flags: BPF_F_NO_PREALLOC });

test('a trie finds the longest prefix that a search of all entries finds', () => {
  const route = fc.tuple(fc.integer({ min: 0, max: 16 }), fc.constantFrom(0, 0x00ff, 0x8000, 0x8001, 0xa500, 0xffff));
  const matches = fc.property(fc.array(route, { maxLength: 20 }), route, (routes, [length, address]) => {
    const trie = newTrie(20);
    for (const [bits, start] of routes) trie.update(prefix(bits, start), u32(bits), 0);
    const covering = routes.filter(([bits, start]) => bits <= length && (start ^ address) >> (16 - bits) === 0);
    const found = trie.find(prefix(length, address));
    expect(found ? u32Of(found.value) : -1).toBe(Math.max(-1, ...covering.map(([bits]) => bits)));
  });
  fc.assert(matches, { seed: 1 });
});

test('a trie lists a prefix after those that it contains, and fills up with ENOSPC', () => {
  const trie = newTrie(4);
  const routes = [
    [8, 0x0a00],
    [16, 0x0aff],
    [8, 0x0b00],
    [0, 0],
  ];
  for (const index of [3, 0, 2, 1]) trie.update(prefix(...routes[index]), u32(index), 0);
  expect([...trie.entries()].map(({ value }) => u32Of(value))).toEqual([1, 0, 2, 3]);
  expect([trie.update(prefix(9, 0), u32(0), 0), trie.update(prefix(17, 0), u32(0), 0)]).toEqual([E.ENOSPC, E.EINVAL]);
});

test.each([
  ['queue', [2, 3]],
  ['stack', [3, 2]],
])('a full %s refuses a value, or with BPF_EXIST drops its oldest', (type, order) => {
  const map = newMap(type, { keySize: 0, maxEntries: 2 });
  expect([1, 2, 3].map((value) => map.push(u32(value), 0))).toEqual([0, 0, E.E2BIG]);
  updateElement(map, NO_KEY, u32(3), BPF_EXIST);
  expect([u32Of(map.pop()), u32Of(map.pop()), map.pop()]).toEqual([...order, undefined]);
});

test('an LRU map evicts in batches, and spares what a program has used', () => {
  const map = newMap('lru_hash', { maxEntries: 8 }, { cpus: 1 });
  for (let key = 0; key < 8; key++) map.update(u32(key), u32(0), 0);
  map.find(u32(0));
  lookupElement(map, u32(1));
  map.update(u32(8), u32(0), 0);
  expect(keysOf(map)).toEqual([0, 5, 6, 7, 8]);
});

test('in Linux 6.1 even a small LRU map evicts up to 128 entries at once', () => {
  const map = newMap('lru_hash', { maxEntries: 8 }, { version: '6.1' });
  for (let key = 0; key < 9; key++) map.update(u32(key), u32(0), 0);
  expect(keysOf(map)).toEqual([8]);
});

test("without a common LRU list, one CPU has only its share of a map's entries", () => {
  const map = newMap('lru_hash', { maxEntries: 12, flags: BPF_F_NO_COMMON_LRU }, { cpus: 2 });
  for (let key = 0; key < 7; key++) map.update(u32(key), u32(0), 0);
  expect(keysOf(map)).toEqual([4, 5, 6]);
});

test('the hash is lookup3', () => {
  const text = Buffer.from('Four score and seven years ago');
  expect([jenkinsHash(text, 0), jenkinsHash(text, 1)]).toEqual([0x17770551, 0xcd628161]);
});

test('a Bloom filter knows all its values and few others', () => {
  const map = newMap('bloom_filter', { keySize: 0, maxEntries: 100 });
  for (let value = 0; value < 100; value++) map.push(u32(value), 0);
  const known = Array.from({ length: 1100 }, (_, value) => map.mayContain(u32(value)));
  expect(known.slice(0, 100)).not.toContain(false);
  expect(known.slice(100).filter(Boolean).length).toBeLessThan(30);
  expect(errnoOf(() => [...elementsOf(map)])).toBe(E.EOPNOTSUPP);
});

test.each([
  ['ringbuf', 255],
  ['user_ringbuf', 256],
])('a %s of one page holds %i records of 8 bytes', (type, count) => {
  const ring = newMap(type, { keySize: 0, valueSize: 0, maxEntries: 4096 });
  const results = Array.from({ length: 257 }, (_, index) => ring.append(new Uint8Array(8).fill(index)));
  expect(results.indexOf(E.ENOSPC)).toBe(count);
  expect([ring.take()[0], ring.take()[0], ring.positions]).toEqual([0, 1, { producer: 16 * count, consumer: 32 }]);
});

test('a perf event array counts the samples that a CPU had no room for', () => {
  const map = newMap('perf_event_array');
  for (let count = 0; count < 4; count++) map.append(new Uint8Array(30000), 1);
  map.append(u32(7), 0, 5n);
  expect(map.drain(0)).toEqual([{ kind: 'sample', cpu: 0, timeNs: 5n, data: u32(7) }]);
  expect(map.drain().map(({ kind, count }) => count ?? kind)).toEqual(['sample', 'sample', 2]);
  expect(map.isWaiting()).toBe(false);
});
