// The parts of an ELF file, and the format's numbers.

export const ELF_MAGIC = [0x7f, 0x45, 0x4c, 0x46];
export const ELFCLASS32 = 1;
export const ELFCLASS64 = 2;
export const ELFDATA2LSB = 1;
export const ELFDATA2MSB = 2;
export const ET_REL = 1;
export const EM_BPF = 247;

export const SHT_PROGBITS = 1;
export const SHT_SYMTAB = 2;
export const SHT_STRTAB = 3;
export const SHT_NOBITS = 8;
export const SHT_REL = 9;
export const SHT_LLVM_ADDRSIG = 0x6fff4c03;

const SHF_EXECINSTR = 0x4;

export const SHN_UNDEF = 0;
export const SHN_LORESERVE = 0xff00;
export const SHN_XINDEX = 0xffff;

export const STB_LOCAL = 0;
export const STB_GLOBAL = 1;
export const STB_WEAK = 2;

export const STT_NOTYPE = 0;
export const STT_OBJECT = 1;
export const STT_FUNC = 2;
export const STT_SECTION = 3;

export const STV_INTERNAL = 1;
export const STV_HIDDEN = 2;

export const R_BPF_64_64 = 1;
export const R_BPF_64_ABS64 = 2;
export const R_BPF_64_ABS32 = 3;
export const R_BPF_64_32 = 10;

export const SYMBOL_SIZE = 24;
export const RELOCATION_SIZE = 16;

export interface ElfSection {
  readonly index: number;
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly size: number;
  readonly link: number;
  readonly info: number;
  readonly alignment: number;
  readonly entrySize: number;
  /** A window on the file's bytes: copy before changing. Empty for SHT_NOBITS, whatever `size` is. */
  readonly data: Uint8Array;
}

export interface ElfSymbol {
  /** Usually empty for STT_SECTION. */
  readonly name: string;
  readonly binding: number;
  readonly type: number;
  readonly visibility: number;
  /** An index into the sections, SHN_UNDEF, or a number from SHN_LORESERVE on. */
  readonly section: number;
  readonly value: number;
  readonly size: number;
}

export interface ElfRelocation {
  /** In bytes from the start of the relocated section. Not checked against its size. */
  readonly offset: number;
  readonly type: number;
  /** A valid index into the symbols. */
  readonly symbol: number;
}

/** Any ELF file, as far as its sections. */
export interface ElfFile {
  readonly is64Bit: boolean;
  readonly littleEndian: boolean;
  readonly type: number;
  readonly machine: number;
  /** By index, the null section included. */
  readonly sections: readonly ElfSection[];
}

/** A relocatable object for BPF. */
export interface ElfObject extends ElfFile {
  /** By index, the null symbol included; empty for a stripped object. */
  readonly symbols: readonly ElfSymbol[];
  /** By the index of the section that they apply to, in the order of the file. Those of DWARF are left out. */
  readonly relocations: ReadonlyMap<number, readonly ElfRelocation[]>;
}

export const findSection = (file: ElfFile, name: string): ElfSection | undefined =>
  file.sections.find((section) => section.name === name);

export const isCodeSection = ({ type, flags }: Pick<ElfSection, 'type' | 'flags'>): boolean =>
  type === SHT_PROGBITS && (flags & SHF_EXECINSTR) !== 0;
