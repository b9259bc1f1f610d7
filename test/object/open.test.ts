// Opening objects: what is found in them, and what is said about broken ones.
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { DrybpfError } from '../../src/base/errors.js';
import { objectNameOf, openObject } from '../../src/object/open.js';
import { BPF_F_LINK, BPF_F_MMAPABLE, BPF_F_RDONLY_PROG } from '../../src/uapi/flags.js';
import { fixturePath, openFixture } from '../support/objects.js';

const named = (items, wanted) => items.find(({ name }) => name === wanted);

describe('an object from clang', () => {
  const object = openFixture('loading');

  test('has its programs apart from its subprograms', () => {
    expect(object.programs.map(({ name, kind }) => [name, kind.type])).toEqual([
      ['stage', 'xdp'],
      ['entry', 'xdp'],
      ['guarded', 'xdp'],
    ]);
    expect(named(object.subprograms, 'other').linkage).toBe('global');
    expect(named(object.subprograms, 'inner').linkage).toBe('static');
    expect(object).toMatchObject({ license: 'GPL', libbpfObjections: [], warnings: [] });
  });

  test('has its declared maps, with their inner maps and slots', () => {
    expect(named(object.maps, 'counts')).toMatchObject({ type: 'array', keySize: 4, valueSize: 8, maxEntries: 4 });
    const tenants = named(object.maps, 'tenants');
    expect(tenants).toMatchObject({ valueSize: 4, inner: { type: 'array', valueSize: 8 } });
    expect([...tenants.mapSlots]).toEqual([[1, named(object.maps, 'counts')]]);
    expect([...named(object.maps, 'stages').programSlots]).toEqual([[2, named(object.programs, 'stage')]]);
  });

  test("has a ring buffer's size rounded up to a power of two of pages", () => {
    expect(named(object.maps, 'ring').maxEntries).toBe(8192);
  });

  test('has a map for each section of data, mappable only where a variable is visible', () => {
    const data = object.maps.filter(({ origin }) => origin !== 'declared');
    expect(Object.fromEntries(data.map(({ name, flags }) => [name, flags]))).toEqual({
      'loading.rodata': BPF_F_RDONLY_PROG | BPF_F_MMAPABLE,
      'loading.data': BPF_F_MMAPABLE,
      'loading.bss': BPF_F_MMAPABLE,
      '.data.private.w': 0,
    });
  });

  test("has its sections' sizes and offsets filled into its BTF", () => {
    expect(object.compiledBtf.find('.rodata', 'datasec').size).toBe(0);
    expect(object.btf.find('.rodata', 'datasec')).toMatchObject({ size: 13, entries: [{ offset: 0 }, { offset: 12 }] });
  });
});

test('configuration values are placed by alignment, size and name, and kernel symbols follow by name', () => {
  expect(openFixture('externs').externs.map(({ name, offset, kind }) => [name, offset ?? kind])).toEqual([
    ['CONFIG_TUN', 0],
    ['LINUX_KERNEL_VERSION', 4],
    ['CONFIG_HZ', 8],
    ['CONFIG_SMP', 10],
    ['CONFIG_DEFAULT_HOSTNAME', 11],
    ['anywhere', 'variable'],
    ['bpf_rcu_read_lock', 'function'],
    ['newer___v2', 'function'],
    ['ticks', 'variable'],
  ]);
});

test('a struct_ops map knows its programs by member', () => {
  const { maps, programs } = openFixture('operations');
  expect(maps).toMatchObject([{ name: 'pacer', origin: 'struct_ops', flags: BPF_F_LINK }]);
  expect([...maps[0].programs]).toEqual([[1, named(programs, 'pacer_start')]]);
});

test('a program in a ? section is not loaded by default', () => {
  expect(named(openFixture('pinned').programs, 'spare')).toMatchObject({ section: 'socket', autoload: false });
});

test('an object for other loaders opens, with what libbpf would say against it', () => {
  const { maps, programs, libbpfObjections } = openFixture('other-loaders');
  expect(named(maps, 'second')).toMatchObject({ type: 'hash', valueSize: 2, maxEntries: 16, flags: 1 });
  expect(named(maps, 'scoped').pinByName).toBe(false);
  expect(named(programs, 'local').references).toMatchObject([{ kind: 'map', map: { name: 'second' } }]);
  expect(named(programs, 'unnamed').kind).toBeUndefined();
  expect(libbpfObjections.toSorted()).toEqual([
    "it has legacy map definitions in section 'maps'",
    "map 'scoped' has the unknown pinning value 16",
    "program 'local' is static",
  ]);
});

test('a variable whose offset the assembler counted twice is named', () => {
  expect(openFixture('portable-gcc').warnings).toEqual([]);
  expect(openFixture('portable-gcc-global').warnings).toEqual([expect.stringContaining("'base' counts twice")]);
});

test('so is a function', () => {
  expect(openFixture('global-calls-gcc').warnings).toEqual([expect.stringContaining("'two' counts twice")]);
});

test('the functions that -ffunction-sections splits off are no programs', () => {
  const { programs, subprograms, libbpfObjections } = openFixture('global-calls-split');
  expect([programs, subprograms].map((functions) => functions.map(({ name }) => name))).toEqual([
    ['both'],
    ['one', 'two'],
  ]);
  expect(libbpfObjections).toContain("it calls 'one', which is outside .text");
});

test.each([
  ['build/fw.bpf.o', 'fw'],
  ['C:\\my files\\tracer.o', 'tracer'],
])('the object in %s is named %s', (path, name) => expect(objectNameOf(path)).toBe(name));

test.each(['loading', 'externs', 'operations', 'other-loaders'])(
  '%s with bytes changed opens or is refused',
  (name) => {
    const original = readFileSync(fixturePath(name));
    const changes = fc.array(fc.tuple(fc.nat(original.length - 1), fc.nat(255)), { minLength: 1, maxLength: 8 });
    const property = fc.property(fc.noBias(changes), (list) => {
      const bytes = new Uint8Array(original);
      for (const [at, value] of list) bytes[at] = value;
      try {
        openObject(bytes, name);
      } catch (error) {
        expect(error).toBeInstanceOf(DrybpfError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  },
);
