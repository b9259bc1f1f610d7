import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ByteWriter } from '../../src/base/bytes.js';
import { R_BPF_64_32, STB_WEAK, STT_FUNC, findSection } from '../../src/elf/elf.js';
import { readElf, readElfObject } from '../../src/elf/read.js';
import { fixturePath } from '../support/objects.js';

const object = readFileSync(fixturePath('link-main'));
const changed = (offset: number, ...bytes: number[]) =>
  Buffer.from(object).fill(Buffer.from(bytes), offset, offset + bytes.length);

test.each(['link-main', 'link-main-be'])('%s has its symbols and relocations', (name) => {
  const elf = readElfObject(readFileSync(fixturePath(name)));
  expect(elf.littleEndian).toBe(name === 'link-main');
  expect(elf.symbols.find(({ name }) => name === 'bonus')).toMatchObject({
    binding: STB_WEAK,
    type: STT_FUNC,
    size: 24,
  });
  const calls = elf.relocations.get(findSection(elf, 'xdp').index).filter(({ type }) => type === R_BPF_64_32);
  expect(calls.map(({ symbol }) => elf.symbols[symbol].name)).toEqual(['', 'bonus', 'scale']);
});

test.each([
  ['an empty file', new Uint8Array(), 'not an ELF file: it is empty'],
  ['source code', Buffer.from('int main;'), 'not an ELF file'],
  ['bitcode', Buffer.from('BC\xc0\xde', 'latin1'), 'it is LLVM bitcode'],
  ['half an object', object.subarray(0, 1000), 'the ELF file is truncated: it has 1000 bytes'],
  ["a host's object", changed(18, 62), 'not a BPF object: it is built for x86-64'],
  ['an executable', changed(16, 2), 'not relocatable'],
  ['a lying count of sections', changed(60, 0xff, 0xfe), 'the ELF file is truncated'],
  ['a missing table of names', changed(62, 0xf0), 'no table of section names'],
])('%s is refused', (_, bytes, message) => expect(() => readElfObject(bytes)).toThrow(message));

test("sections are found in a 32-bit big-endian kernel's image", () => {
  const file = new ByteWriter(false).bytes(Buffer.from('\x7fELF\x01\x02\x01')).align(16).u16(2).u16(20).zeroes(12);
  file.u32(60).zeroes(10).u16(40).u16(3).u16(2).bytes(Buffer.from('\0.BTF\0ab')).zeroes(40);
  file.u32(1).u32(1).zeroes(8).u32(58).u32(2).zeroes(16);
  file.u32(0).u32(3).zeroes(8).u32(52).u32(6).zeroes(16);
  expect([...findSection(readElf(file.finish()), '.BTF').data]).toEqual([0x61, 0x62]);
});
