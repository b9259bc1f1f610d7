import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { viewOf } from '../../src/base/bytes.js';
import { LINKAGE_EXTERN } from '../../src/btf/types.js';
import { SHN_UNDEF, STB_GLOBAL, STB_WEAK, STV_HIDDEN, SHT_PROGBITS, findSection } from '../../src/elf/elf.js';
import { readElfObject } from '../../src/elf/read.js';
import { writeElfObject } from '../../src/elf/write.js';
import { linkObjects } from '../../src/linker/link.js';
import { btfFromBytes } from '../../src/object/btf-file.js';
import { openObject } from '../../src/object/open.js';
import { fixturePath } from '../support/objects.js';

const input = (name: string, staticPrefix?: string) => ({
  file: `${name}.o`,
  bytes: readFileSync(fixturePath(name)),
  staticPrefix,
});
const linkedInput = (...inputs: ReturnType<typeof input>[]) => ({
  file: 'linked.o',
  bytes: Buffer.from(linkObjects(inputs)),
  staticPrefix: undefined,
});
const link = (...names: string[]) => linkObjects(names.map((name) => input(name)));
const named = (items, wanted: string) => items.filter(({ name }) => name === wanted);

/** The values of the integers of this name, found through BTF as a skeleton finds them. */
function initialValues({ btf, littleEndian }, section: string, data: Uint8Array, name: string) {
  const entries = btf.find(section, 'datasec').entries.filter(({ type }) => btf.nameOf(type) === name);
  return entries.map(({ offset }) => viewOf(data).getInt32(offset, littleEndian));
}

/** The same, found through the relocations of a function. */
const valuesLoadedBy = ({ littleEndian }, { references }) =>
  references
    .filter(({ kind }) => kind === 'data')
    .map(({ map, offset }) => viewOf(map.data).getInt32(offset, littleEndian));

/** Both orders, each at once and after linking every input alone. */
const waysToLink = (first: string, second: string): [string, () => Uint8Array][] =>
  [
    [first, second],
    [second, first],
  ].flatMap((names) => [
    [names.join(' + '), () => link(...names)],
    [`${names.join(' + ')}, each linked alone first`, () => linkObjects(names.map((name) => linkedInput(input(name))))],
  ]);

describe.each([...waysToLink('link-main', 'link-lib'), ...waysToLink('link-main-be', 'link-lib-be')])(
  '%s',
  (_, linked) => {
    const bytes = linked();
    const object = openObject(bytes, 'app');
    const [entry] = named(object.programs, 'entry');
    const callee = (from, name: string) => from.references.find((to) => to.callee?.name === name).callee;

    test('an extern variable is the defined one, and a weak one gives way, also across sections', () => {
      const { data } = object.maps.find(({ origin }) => origin === 'data');
      expect(valuesLoadedBy(object, entry)).toEqual([20, 3]);
      expect(['shared', 'tunable'].map((name) => initialValues(object, '.data', data, name))).toEqual([[20], [3]]);
      expect(object.btf.find('.bss', 'datasec').entries).toEqual([]);
    });

    test('statics of one name stay apart', () => {
      expect(valuesLoadedBy(object, callee(entry, 'twice'))).toEqual([1]);
      expect(valuesLoadedBy(object, callee(callee(entry, 'scale'), 'leveled'))).toEqual([7]);
    });

    test('a weak function gives way, and a hidden one stays hidden', () => {
      expect(callee(entry, 'bonus').instructions.map(({ imm }) => imm)).toContain(100);
      const { symbols } = readElfObject(bytes);
      expect(['bonus', 'scale', 'jumps'].flatMap((name) => named(symbols, name))).toMatchObject([
        { binding: STB_GLOBAL },
        { visibility: STV_HIDDEN },
        { binding: STB_WEAK },
      ]);
    });

    test('an extern map, and a weak map that both define, are one map each', () => {
      const declared = object.maps.filter(({ origin }) => origin === 'declared');
      expect(declared.map(({ name }) => name).sort()).toEqual(['jumps', 'totals']);
      expect(entry.references.find(({ kind }) => kind === 'map').map.name).toBe('totals');
      expect(named(declared, 'jumps')[0].programSlots.get(0).name).toBe('last');
      expect(object.libbpfObjections).toEqual([]);
    });

    test('an instruction that loads a local type id holds the new id, as its relocation does', () => {
      const [{ instructions, coreRelocations }] = named(object.programs, 'last');
      const [{ insn, relocation }] = coreRelocations;
      expect(object.btf.nameOf(relocation.typeId)).toBe('only_here');
      expect(instructions[insn].imm).toBe(relocation.typeId);
    });

    test('shared types stand once, and source lines stay with their code', () => {
      expect(object.btf.named('counts')).toHaveLength(1);
      expect(callee(entry, 'bonus').lines[0].text).toContain('value + 100;');
    });

    test('the same inputs give the same bytes, and so does linking the result again', () => {
      expect(Buffer.compare(linked(), bytes)).toBe(0);
      expect(Buffer.compare(linkObjects([{ file: 'again.o', bytes }]), bytes)).toBe(0);
    });
  },
);

test.each(waysToLink('link-arena-user', 'link-arena-owner'))('arena variables link: %s', (_, linked) => {
  const object = openObject(linked(), 'app');
  expect(object.maps).toHaveLength(1);
  expect(initialValues(object, '.addr_space.1', object.maps[0].data, 'owned')).toEqual([40]);
  expect(valuesLoadedBy(object, object.programs[0]).sort()).toEqual([2, 40]);
});

test('an extern that nobody defines stays one', () => {
  const bytes = link('link-main');
  expect(named(readElfObject(bytes).symbols, 'totals')).toMatchObject([{ section: SHN_UNDEF }]);
  expect(btfFromBytes(bytes).find('shared', 'var').linkage).toBe(LINKAGE_EXTERN);
});

test.each([
  ['twice', "conflicting non-weak symbol 'shared': it is also defined in 'link-lib.o'"],
  ['size', "global 'shared' does not match the one in 'link-lib.o': the size of integer 'long' is 8 against 4"],
  ['call', "global 'bonus' does not match the one in 'link-lib.o': parameter 1: pointer against integer 'int'"],
  ['map', "global 'totals' does not match the one in 'link-lib.o': map type 1 against 2"],
  ['license', "section 'license' has other contents in 'link-lib.o'"],
])('a conflict names the symbol and both files: %s', (clash, message) => {
  expect(() => link('link-lib', `link-clash-${clash}`)).toThrow(`failed to link 'link-clash-${clash}.o': ${message}`);
});

test('byte orders do not mix', () => {
  expect(() => link('link-main', 'link-lib-be')).toThrow("it is big-endian, and 'link-main.o' is little-endian");
});

test('alignment cannot make a huge result of small inputs', () => {
  const data = { name: '.data', type: SHT_PROGBITS, flags: 3, size: 1, entrySize: 0, data: Uint8Array.of(1) };
  const aligned = (alignment) => ({
    file: 'a.o',
    bytes: writeElfObject([{ ...data, alignment, relocations: [] }], [], true),
  });
  expect(findSection(readElfObject(linkObjects([aligned(4096), aligned(4096)])), '.data').size).toBe(4097);
  expect(() => linkObjects([aligned(1), aligned(2 ** 29)])).toThrow("aligning section '.data' takes the padding past");
});

test('an object without BTF is refused', () => expect(() => link('portable-no-debug')).toThrow('compile with -g'));

describe('prefixed statics', () => {
  const levels = (bytes: Uint8Array) =>
    btfFromBytes(bytes)
      .ofKind('var')
      .map(({ name }) => name)
      .filter((name) => name.endsWith('level'));

  test('are never prefixed twice', () => {
    const once = linkedInput(input('link-main', 'main'));
    expect(levels(linkObjects([{ ...once, staticPrefix: 'again' }, input('link-lib', 'lib')]))).toEqual([
      'main..level',
      'lib..level',
    ]);
  });

  test('must end up different', () => {
    expect(() => linkObjects([input('link-main', 'x'), input('link-lib', 'x')])).toThrow(
      "'link-lib.o': 'link-main.o' has a static 'x..level' too",
    );
  });
});
