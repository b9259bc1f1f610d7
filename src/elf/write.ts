// Writes a relocatable ELF object for BPF.
import { ByteWriter } from '../base/bytes.js';
import { DrybpfError, present } from '../base/errors.js';
import { StringTable } from '../base/string-table.js';
import {
  ELFCLASS64,
  ELFDATA2LSB,
  ELFDATA2MSB,
  ELF_MAGIC,
  EM_BPF,
  ET_REL,
  RELOCATION_SIZE,
  SHN_LORESERVE,
  SHT_REL,
  SHT_STRTAB,
  SHT_SYMTAB,
  STB_LOCAL,
  SYMBOL_SIZE,
  type ElfSection,
  type ElfSymbol,
} from './elf.js';

export interface SymbolToWrite extends Omit<ElfSymbol, 'section'> {
  /** One of the sections that are written, SHN_UNDEF, or a number from SHN_LORESERVE on. */
  readonly section: SectionToWrite | number;
}

export interface RelocationToWrite {
  readonly offset: number;
  readonly type: number;
  readonly symbol: SymbolToWrite;
}

export interface SectionToWrite extends Omit<ElfSection, 'index' | 'link' | 'info'> {
  readonly relocations: readonly RelocationToWrite[];
}

type Table = Omit<ElfSection, 'index'>;

const FILE_HEADER_SIZE = 64;
const SECTION_HEADER_SIZE = 64;
const STRINGS_INDEX = 1;
const SYMBOLS_INDEX = 2;
const FIRST_CONTENT_INDEX = 3;
const SHF_INFO_LINK = 0x40;

const table = (name: string, type: number, data: Uint8Array, rest: Partial<Table>): Table => ({
  ...{ name, type, data, size: data.length, flags: 0, link: 0, info: 0, alignment: 8, entrySize: 0 },
  ...rest,
});

const numbered = <T>(items: readonly T[], first: number): Map<T, number> =>
  new Map(items.map((item, at) => [item, first + at]));

function layOut(tables: readonly Table[], names: StringTable, littleEndian: boolean): Uint8Array {
  const body = new ByteWriter(littleEndian).zeroes(FILE_HEADER_SIZE);
  const headers = new ByteWriter(littleEndian).zeroes(SECTION_HEADER_SIZE);
  for (const { name, type, flags, size, link, info, alignment, entrySize, data } of tables) {
    const offset = body.align(8).length;
    body.bytes(data);
    headers.u32(names.add(name)).u32(type).u64(flags).u64(0).u64(offset).u64(size);
    headers.u32(link).u32(info).u64(alignment).u64(entrySize);
  }

  const header = new ByteWriter(littleEndian).bytes(Uint8Array.from(ELF_MAGIC));
  header.u8(ELFCLASS64).u8(littleEndian ? ELFDATA2LSB : ELFDATA2MSB);
  header.u8(1).align(16).u16(ET_REL).u16(EM_BPF).u32(1);
  header.zeroes(16).u64(body.align(8).length).u32(0).u16(FILE_HEADER_SIZE).zeroes(4);
  header.u16(SECTION_HEADER_SIZE).u16(tables.length + 1);
  const file = body.bytes(headers.finish()).finish();
  file.set(header.u16(STRINGS_INDEX).finish());
  return file;
}

/** Adds the string, symbol and relocation tables. Sections keep their order. */
export function writeElfObject(
  sections: readonly SectionToWrite[],
  symbols: readonly SymbolToWrite[],
  littleEndian: boolean,
): Uint8Array {
  const relocated = sections.filter(({ relocations }) => relocations.length > 0);
  if (FIRST_CONTENT_INDEX + sections.length + relocated.length >= SHN_LORESERVE) {
    throw new DrybpfError('limit', `an object must have fewer than ${SHN_LORESERVE} sections`);
  }
  const names = new StringTable();
  const locals = symbols.filter(({ binding }) => binding === STB_LOCAL);
  const symbolIndexes = numbered([...locals, ...symbols.filter(({ binding }) => binding !== STB_LOCAL)], 1);
  const sectionIndexes = numbered(sections, FIRST_CONTENT_INDEX);
  const indexOf = (section: SectionToWrite | number): number =>
    typeof section === 'number' ? section : present(sectionIndexes.get(section), "a symbol's section");

  const symbolTable = new ByteWriter(littleEndian).zeroes(SYMBOL_SIZE);
  for (const { name, binding, type, visibility, section, value, size } of symbolIndexes.keys()) {
    symbolTable.u32(names.add(name)).u8((binding << 4) | type);
    symbolTable.u8(visibility).u16(indexOf(section)).u64(value).u64(size);
  }

  const relocationTable = (section: SectionToWrite): Table => {
    const entries = new ByteWriter(littleEndian);
    for (const { offset, type, symbol } of section.relocations) {
      const index = present(symbolIndexes.get(symbol), "a relocation's symbol");
      entries.u64(offset).u64((BigInt(index) << 32n) | BigInt(type));
    }
    const links = { flags: SHF_INFO_LINK, link: SYMBOLS_INDEX, info: indexOf(section), entrySize: RELOCATION_SIZE };
    return table(`.rel${section.name}`, SHT_REL, entries.finish(), links);
  };

  const symbolLinks = { link: STRINGS_INDEX, info: locals.length + 1, entrySize: SYMBOL_SIZE };
  const tables = [
    table('.symtab', SHT_SYMTAB, symbolTable.finish(), symbolLinks),
    ...sections.map((section) => ({ ...section, link: 0, info: 0 })),
    ...relocated.map(relocationTable),
  ];
  for (const name of ['.strtab', ...tables.map(({ name }) => name)]) names.add(name);
  return layOut([table('.strtab', SHT_STRTAB, names.finish(), { alignment: 1 }), ...tables], names, littleEndian);
}
