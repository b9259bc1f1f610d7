// Cuts the sections of code into functions, and deals the records of `.BTF.ext` out to them.
import { malformed } from '../base/errors.js';
import { type BtfExt, type BySection, type ExtRecord, decodeBtfExt } from '../btf/ext.js';
import {
  type ElfSection,
  type ElfSymbol,
  STB_LOCAL,
  STT_FUNC,
  STT_NOTYPE,
  findSection,
  isCodeSection,
} from '../elf/elf.js';
import { INSTRUCTION_SIZE, decodeInstructions } from '../isa/instruction.js';
import { sectionKindOf } from '../spec/sections.js';
import type { FunctionSpec, ProgramSpec } from './model.js';
import { type Reading, isHidden, lastStartingBy } from './reading.js';

type Lists = 'references' | 'coreRelocations' | 'signatures' | 'lines';
type Growing = ProgramSpec & { readonly [List in Lists]: FunctionSpec[List][number][] };

export interface PlacedFunction {
  readonly spec: Growing;
  readonly section: number;
  /** In instructions from the start of the section. */
  readonly start: number;
}

/** Early compilers and assemblers give a function's symbol no type and no size: it runs up to the next one. */
function untypedFunctions({ objectTo }: Reading, section: ElfSection, symbols: readonly ElfSymbol[]): ElfSymbol[] {
  const labels = symbols.filter(({ type, binding }) => type === STT_NOTYPE && binding !== STB_LOCAL);
  if (labels.length > 0) objectTo(`the symbol of '${labels[0].name}' is not marked as a function`);
  return labels.map((label, index) => ({
    ...label,
    size: (labels.at(index + 1)?.value ?? section.size) - label.value,
  }));
}

function cut({ elf }: Reading, section: ElfSection, symbol: ElfSymbol): PlacedFunction {
  const { name, value, size, binding } = symbol;
  if (size === 0 || size % INSTRUCTION_SIZE || value % INSTRUCTION_SIZE || value + size > section.size) {
    throw malformed(`sec '${section.name}': corrupted program '${name}', offset ${value}, size ${size}`);
  }
  const sectionName = section.name.replace(/^\?/, '');
  return {
    section: section.index,
    start: value / INSTRUCTION_SIZE,
    spec: {
      name,
      section: sectionName,
      linkage: binding === STB_LOCAL ? 'static' : isHidden(symbol) ? 'hidden' : 'global',
      kind: sectionKindOf(sectionName),
      autoload: !section.name.startsWith('?'),
      instructions: decodeInstructions(section.data.subarray(value, value + size), elf.littleEndian),
      references: [],
      coreRelocations: [],
      signatures: [],
      lines: [],
    },
  };
}

/** Aliases share code, but a file that lists the same code over and over is a lie that costs memory. */
const MAX_OVERLAP = 16;

function functionsOf(reading: Reading, section: ElfSection, symbols: ElfSymbol[]): PlacedFunction[] {
  symbols.sort((a, b) => a.value - b.value);
  const typed = symbols.filter(({ type }) => type === STT_FUNC);
  const functions = typed.length > 0 ? typed : untypedFunctions(reading, section, symbols);
  if (functions.reduce((sum, { size }) => sum + size, 0) > MAX_OVERLAP * section.size) {
    throw malformed(`sec '${section.name}': its functions have more code than it holds`);
  }
  return functions.map((symbol) => cut(reading, section, symbol));
}

export class Code {
  readonly functions: readonly PlacedFunction[];
  /** The index of `.text`, whose functions are subprograms; -1 where there is none. */
  readonly text: number;
  private readonly bySection = new Map<number, PlacedFunction[]>();

  constructor(private readonly reading: Reading) {
    const { elf, btf } = reading;
    const sections = elf.sections.filter((section) => isCodeSection(section) && section.size > 0);
    const symbols = new Map<number, ElfSymbol[]>(sections.map(({ index }) => [index, []]));
    for (const symbol of elf.symbols) symbols.get(symbol.section)?.push(symbol);
    for (const [index, own] of symbols) this.bySection.set(index, functionsOf(reading, elf.sections[index], own));
    this.functions = [...this.bySection.values()].flat();
    this.text = sections.find(({ name }) => name === '.text')?.index ?? -1;
    const ext = findSection(elf, '.BTF.ext');
    if (btf && ext) this.annotate(decodeBtfExt(ext.data, (offset) => btf.string(offset)));
  }

  /** The function around an instruction. There is none where a linker left an overridden weak function's code. */
  at(section: number, insn: number): PlacedFunction | undefined {
    const found = lastStartingBy(this.bySection.get(section) ?? [], insn, ({ start }) => start);
    return found && insn < found.start + found.spec.instructions.length ? found : undefined;
  }

  /** The entry point that a symbol names. */
  programAt({ section, value }: ElfSymbol): ProgramSpec | undefined {
    const found = section === this.text ? undefined : this.at(section, value / INSTRUCTION_SIZE);
    return found?.start === value / INSTRUCTION_SIZE ? found.spec : undefined;
  }

  private annotate({ functions, lines, coreRelocations }: BtfExt): void {
    const indexes = new Map(this.reading.elf.sections.toReversed().map(({ name, index }) => [name, index]));
    const deal = <T extends ExtRecord>(records: BySection<T>, give: (to: Growing, insn: number, record: T) => void) => {
      for (const [name, list] of records) {
        for (const record of list) {
          const insn = Math.floor(record.offset / INSTRUCTION_SIZE);
          const owner = this.at(indexes.get(name) ?? -1, insn);
          if (owner) give(owner.spec, insn - owner.start, record);
        }
      }
    };
    deal(functions, (to, insn, { typeId }) => to.signatures.push({ insn, typeId }));
    deal(lines, (to, insn, { file, line, column, text }) => to.lines.push({ insn, file, line, column, text }));
    deal(coreRelocations, (to, insn, relocation) => to.coreRelocations.push({ insn, relocation }));
  }
}
