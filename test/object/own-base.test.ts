// A module built out of tree has the base of its split BTF inside it.
import { expect, test } from 'vitest';
import { SHT_PROGBITS } from '../../src/elf/elf.js';
import { writeElfObject } from '../../src/elf/write.js';
import { btfFromBytes } from '../../src/object/btf-file.js';
import { TestTypes } from '../support/btf.js';

const base = new TestTypes();
const int = base.int();
const split = new TestTypes({ base: base.build() });
const alias = split.typedef('count_t', int);

const section = (name, data) => {
  return { name, data, size: data.length, type: SHT_PROGBITS, flags: 0, alignment: 4, entrySize: 0, relocations: [] };
};
const file = writeElfObject([section('.BTF', split.encode()), section('.BTF.base', base.encode())], [], true);

test('types continue those in .BTF.base', () => {
  const btf = btfFromBytes(file);
  expect([btf.nameOf(alias), btf.resolve(alias).name]).toEqual(['count_t', 'int']);
});

test('a second base is refused', () => {
  expect(() => btfFromBytes(file, base.build())).toThrow('leave out --base-btf');
});
