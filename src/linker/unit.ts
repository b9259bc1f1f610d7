// One input of the linker, read and checked.
import { DrybpfError, withContext, malformed } from '../base/errors.js';
import { Btf } from '../btf/btf.js';
import { decodeBtfExt, type BtfExt } from '../btf/ext.js';
import { childrenOf, type BtfType } from '../btf/types.js';
import {
  SHT_LLVM_ADDRSIG,
  SHT_NOBITS,
  SHT_PROGBITS,
  SHT_REL,
  SHT_STRTAB,
  SHT_SYMTAB,
  findSection,
  isCodeSection,
  type ElfObject,
  type ElfSection,
} from '../elf/elf.js';
import { readElfObject } from '../elf/read.js';
import { INSTRUCTION_SIZE } from '../isa/instruction.js';

export interface LinkInput {
  /** What messages call it. */
  readonly file: string;
  readonly bytes: Uint8Array;
  /** When given, static variables are named `PREFIX..NAME` in the result's BTF. */
  readonly staticPrefix?: string | undefined;
}

export interface Unit extends LinkInput {
  readonly elf: ElfObject;
  /** Those with code or data. The result's tables are made anew, and DWARF is dropped. */
  readonly sections: readonly ElfSection[];
  readonly btf: Btf | undefined;
  /** Every id in them is in range. */
  readonly types: readonly BtfType[];
  readonly ext: BtfExt | undefined;
}

const TABLE_TYPES = [SHT_SYMTAB, SHT_STRTAB, SHT_REL, SHT_LLVM_ADDRSIG];

function hasContent({ index, name, type, size }: ElfSection): boolean {
  if (index === 0 || TABLE_TYPES.includes(type) || /^(\.BTF$|\.BTF\.ext$|(\.rela)?\.debug_)/.test(name)) return false;
  return name !== '.text' || size > 0;
}

function checkSection(section: ElfSection): void {
  const { index, name, type, alignment, size } = section;
  if (name === '') throw malformed(`section ${index} has no name`);
  if (type !== SHT_PROGBITS && type !== SHT_NOBITS) {
    throw new DrybpfError('unsupported', `section '${name}' has the type 0x${type.toString(16)}, which is not linked`);
  }
  if (alignment > 2 ** 30 || (alignment & (alignment - 1)) !== 0) {
    throw malformed(`section '${name}' has the alignment ${alignment}, which is no power of two up to 2^30`);
  }
  if (isCodeSection(section) && size % INSTRUCTION_SIZE !== 0) {
    throw malformed(`section '${name}' has ${size} bytes, which is not a whole number of instructions`);
  }
}

function checkedTypes(btf: Btf): BtfType[] {
  const types = btf.types();
  for (const type of types) {
    const missing = childrenOf(type).find((id) => !btf.has(id));
    if (missing !== undefined) throw malformed(`BTF type [${type.id}] refers to [${missing}], which does not exist`);
  }
  return types;
}

/** Runs `work`; an error names the input's file. */
export const inUnit = <T>({ file }: LinkInput, work: () => T): T => withContext(`failed to link '${file}'`, work);

export function readUnit(input: LinkInput): Unit {
  return inUnit(input, () => {
    const elf = readElfObject(input.bytes);
    if (elf.symbols.length === 0) throw malformed('it has no symbol table');
    const sections = elf.sections.filter(hasContent);
    sections.forEach(checkSection);

    const [btfSection, extSection] = [findSection(elf, '.BTF'), findSection(elf, '.BTF.ext')];
    if (btfSection === undefined) {
      if (extSection !== undefined) throw malformed('it has .BTF.ext but no .BTF');
      return { ...input, elf, sections, btf: undefined, types: [], ext: undefined };
    }
    const btf = new Btf(btfSection.data, { pointerSize: 8 });
    const ext = extSection && decodeBtfExt(extSection.data, (offset) => btf.string(offset));
    return { ...input, elf, sections, btf, types: checkedTypes(btf), ext };
  });
}

export function forEachUnit(units: readonly Unit[], work: (unit: Unit) => void): void {
  for (const unit of units) inUnit(unit, () => work(unit));
}
