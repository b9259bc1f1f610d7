// Reads ELF files: the sections of any, and the symbols and relocations of a BPF object.
import { ByteReader, cStringAt, startsWithBytes } from '../base/bytes.js';
import { DrybpfError, malformed } from '../base/errors.js';
import {
  ELFCLASS32,
  ELFCLASS64,
  ELFDATA2LSB,
  ELFDATA2MSB,
  ELF_MAGIC,
  EM_BPF,
  ET_REL,
  RELOCATION_SIZE,
  SHN_LORESERVE,
  SHN_XINDEX,
  SHT_NOBITS,
  SHT_REL,
  SHT_STRTAB,
  SHT_SYMTAB,
  SYMBOL_SIZE,
  type ElfFile,
  type ElfObject,
  type ElfRelocation,
  type ElfSection,
  type ElfSymbol,
} from './elf.js';

/** Many entries may share one name, so without a bound a small file could cost quadratic time. */
const MAX_NAME_LENGTH = 4096;

const BITCODE_MAGIC = [0x42, 0x43, 0xc0, 0xde];

const MACHINE_NAMES: Partial<Record<number, string>> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  21: 'PowerPC64',
  22: 's390',
  40: 'ARM',
  62: 'x86-64',
  183: 'AArch64',
  243: 'RISC-V',
  258: 'LoongArch',
};

interface SectionHeader extends Omit<ElfSection, 'name' | 'data'> {
  readonly nameOffset: number;
  readonly offset: number;
}

export const isElf = (bytes: Uint8Array): boolean => startsWithBytes(bytes, ELF_MAGIC);

function nameAt(strings: Uint8Array, offset: number, owner: string, index: number): string {
  if (offset >= strings.length && offset > 0) throw malformed(`the name of ${owner} ${index} is outside its table`);
  const name = cStringAt(strings.subarray(offset, offset + MAX_NAME_LENGTH + 1));
  if (name.length > MAX_NAME_LENGTH) {
    throw new DrybpfError('limit', `the name of ${owner} ${index} is longer than ${MAX_NAME_LENGTH} bytes`);
  }
  return name;
}

function readSectionHeader(reader: ByteReader, word: () => number, index: number): SectionHeader {
  const [nameOffset, type, flags] = [reader.u32(), reader.u32(), word()];
  word(); // the address
  const [offset, size, link, info] = [word(), word(), reader.u32(), reader.u32()];
  return { index, nameOffset, type, flags, offset, size, link, info, alignment: word(), entrySize: word() };
}

function withContents(headers: readonly SectionHeader[], namesIndex: number, reader: ByteReader): ElfSection[] {
  if (headers.length === 0) return [];
  const dataOf = ({ index, type, offset, size }: SectionHeader): Uint8Array =>
    index === 0 || type === SHT_NOBITS || size === 0 ? new Uint8Array() : reader.seek(offset).take(size);
  if (headers.at(namesIndex)?.type !== SHT_STRTAB) throw malformed('the ELF file has no table of section names');
  const names = dataOf(headers[namesIndex]);
  return headers.map((header) => {
    const { index, nameOffset, type, flags, size, link, info, alignment, entrySize } = header;
    const name = nameAt(names, nameOffset, 'section', index);
    return { index, name, type, flags, size, link, info, alignment, entrySize, data: dataOf(header) };
  });
}

function whatInstead(bytes: Uint8Array): string {
  if (startsWithBytes(bytes, BITCODE_MAGIC)) return ': it is LLVM bitcode (compile without -emit-llvm and -flto)';
  return bytes.length === 0 ? ': it is empty' : '';
}

/** Takes either class, either byte order and any machine, as `.BTF` may come from any kernel's image. */
export function readElf(bytes: Uint8Array): ElfFile {
  if (!isElf(bytes)) throw malformed(`not an ELF file${whatInstead(bytes)}`);
  const [elfClass, encoding] = new ByteReader(bytes, true, 'the ELF file').take(16).subarray(4);
  if (elfClass !== ELFCLASS32 && elfClass !== ELFCLASS64) throw malformed(`unknown ELF class ${elfClass}`);
  if (encoding !== ELFDATA2LSB && encoding !== ELFDATA2MSB) throw malformed(`unknown ELF byte order ${encoding}`);
  const is64Bit = elfClass === ELFCLASS64;
  const littleEndian = encoding === ELFDATA2LSB;
  const reader = new ByteReader(bytes, littleEndian, 'the ELF file').seek(16);
  const word = is64Bit ? () => reader.size64() : () => reader.u32();

  const [type, machine] = [reader.u16(), reader.u16()];
  reader.skip(is64Bit ? 20 : 12);
  const tableOffset = word();
  const [headerSize, count, namesIndex] = [reader.skip(10).u16(), reader.u16(), reader.u16()];
  if (tableOffset === 0) return { is64Bit, littleEndian, type, machine, sections: [] };
  if (headerSize !== (is64Bit ? 64 : 40)) throw malformed(`ELF section headers cannot have ${headerSize} bytes`);

  // Numbers too large for the file's header stand in the null section's.
  const first = readSectionHeader(reader.seek(tableOffset), word, 0);
  const headers = [first];
  while (headers.length < (count || first.size)) headers.push(readSectionHeader(reader, word, headers.length));
  const sections = withContents(headers, namesIndex === SHN_XINDEX ? first.link : namesIndex, reader);
  return { is64Bit, littleEndian, type, machine, sections };
}

function readEntries<T>(file: ElfFile, table: ElfSection, size: number, read: (reader: ByteReader) => T): T[] {
  if (table.size % size !== 0) {
    throw malformed(`section '${table.name}' has ${table.size} bytes, which is no multiple of ${size}`);
  }
  const reader = new ByteReader(table.data, file.littleEndian);
  return Array.from({ length: table.size / size }, () => read(reader));
}

function readSymbols(file: ElfFile): ElfSymbol[] {
  const tables = file.sections.filter(({ type, index }) => type === SHT_SYMTAB && index > 0);
  if (tables.length === 0) return [];
  if (tables.length > 1) throw malformed('the object has more than one symbol table');
  const strings = file.sections.at(tables[0].link);
  if (strings?.type !== SHT_STRTAB) throw malformed('the symbol table has no table of names');
  return readEntries(file, tables[0], SYMBOL_SIZE, (reader) => {
    const index = reader.position / SYMBOL_SIZE;
    const name = nameAt(strings.data, reader.u32(), 'symbol', index);
    const [info, other, section] = [reader.u8(), reader.u8(), reader.u16()];
    if (section >= file.sections.length && section < SHN_LORESERVE) {
      throw malformed(`symbol '${name}' is in section ${section}, which does not exist`);
    }
    const [value, size] = [reader.size64(), reader.size64()];
    return { name, binding: info >> 4, type: info & 15, visibility: other & 3, section, value, size };
  });
}

function readRelocations(file: ElfFile, symbolCount: number): Map<number, ElfRelocation[]> {
  const relocations = new Map<number, ElfRelocation[]>();
  for (const table of file.sections) {
    if (table.type !== SHT_REL || table.index === 0) continue;
    if (table.info === 0 || table.info >= file.sections.length) {
      throw malformed(`section '${table.name}' relocates section ${table.info}, which does not exist`);
    }
    // DWARF has most of an object's relocations, and nothing reads them.
    if (file.sections[table.info].name.startsWith('.debug_')) continue;
    if (relocations.has(table.info)) {
      throw malformed(`section '${file.sections[table.info].name}' has more than one table of relocations`);
    }
    const entries = readEntries(file, table, RELOCATION_SIZE, (reader) => {
      const [offset, first, second] = [reader.size64(), reader.u32(), reader.u32()];
      const [type, symbol] = file.littleEndian ? [first, second] : [second, first];
      if (symbol >= symbolCount) {
        throw malformed(`section '${table.name}' refers to symbol ${symbol}, which does not exist`);
      }
      return { offset, type, symbol };
    });
    relocations.set(table.info, entries);
  }
  return relocations;
}

export function readElfObject(bytes: Uint8Array): ElfObject {
  const file = readElf(bytes);
  // Old versions of LLVM leave the machine at 0.
  if (file.machine !== EM_BPF && file.machine !== 0) {
    const machine = MACHINE_NAMES[file.machine] ?? `machine ${file.machine}`;
    throw malformed(`not a BPF object: it is built for ${machine} (compile with --target=bpf)`);
  }
  if (!file.is64Bit) throw malformed('not a BPF object: it is a 32-bit ELF file');
  if (file.type !== ET_REL) throw malformed(`not a BPF object: its ELF type is ${file.type}, not relocatable`);
  if (file.sections.reduce((sum, { data }) => sum + data.length, 0) > bytes.length) {
    throw malformed('the sections of the ELF file overlap');
  }
  const symbols = readSymbols(file);
  return { ...file, symbols, relocations: readRelocations(file, symbols.length) };
}
