// Completes the compiler's BTF with what only the ELF file knows, into a form that the kernel takes.
import type { Btf } from '../btf/btf.js';
import { BtfBuilder } from '../btf/builder.js';
import { type BtfDataSection, type BtfSectionEntry, LINKAGE_GLOBAL, LINKAGE_STATIC } from '../btf/types.js';
import { type ElfSymbol, STB_LOCAL, STT_FUNC, STT_OBJECT, findSection } from '../elf/elf.js';
import { KCONFIG_SECTION, KSYMS_SECTION } from './externs.js';
import type { Extern } from './model.js';
import { type Reading, isHidden, invalid } from './reading.js';

const INT_SIZE = 4;
const PLACEHOLDER = 'dummy_ksym';

interface Layout {
  readonly size: number;
  readonly entries: readonly BtfSectionEntry[];
}

class Completion {
  private readonly builder: BtfBuilder;
  private readonly variables: ReadonlyMap<string, ElfSymbol>;

  constructor(
    private readonly reading: Reading,
    private readonly btf: Btf,
    private readonly externs: readonly Extern[],
  ) {
    this.builder = BtfBuilder.from(btf);
    const globals = reading.elf.symbols.filter(({ type, binding }) => type === STT_OBJECT && binding !== STB_LOCAL);
    this.variables = new Map(globals.map((symbol) => [symbol.name, symbol]));
  }

  build(): Btf {
    for (const section of this.btf.ofKind('datasec')) {
      const { size, entries } = this.layoutOf(section);
      this.builder.replace(section.id, { ...section, size, entries: entries.toSorted((a, b) => a.offset - b.offset) });
    }
    this.hideFunctions();
    return this.builder.build(this.btf.pointerSize);
  }

  private layoutOf(section: BtfDataSection): Layout {
    if (section.name === KSYMS_SECTION) return this.kernelSymbols(section);
    return section.name === KCONFIG_SECTION ? this.options(section) : this.definitions(section);
  }

  /** A compiler leaves the size and the globals' offsets at 0; a linker has filled them in. */
  private definitions({ name, size, entries }: BtfDataSection): Layout {
    const placed = entries.map((entry) => {
      const variable = this.btf.type(entry.type);
      if (variable.kind !== 'var') throw invalid(`the BTF of section '${name}' lists a ${variable.kind}`);
      if (variable.linkage !== LINKAGE_GLOBAL) return entry;
      const symbol = this.variables.get(variable.name);
      if (symbol === undefined) throw invalid(`section '${name}' has no symbol for its variable '${variable.name}'`);
      if (isHidden(symbol)) this.builder.replace(variable.id, { ...variable, linkage: LINKAGE_STATIC });
      return size === 0 ? { ...entry, offset: symbol.value } : entry;
    });
    const actualSize = size || findSection(this.reading.elf, name)?.size;
    if (!actualSize) this.reading.objectTo(`its BTF describes the section '${name}', which is missing or empty`);
    return { size: actualSize ?? 0, entries: placed };
  }

  private options({ entries }: BtfDataSection): Layout {
    const options = new Map(this.externs.filter(({ kind }) => kind === 'kconfig').map((item) => [item.name, item]));
    let size = 0;
    const placed = entries.map((entry) => {
      const variable = this.btf.type(entry.type);
      const option = options.get(variable.name);
      if (variable.kind !== 'var' || option?.kind !== 'kconfig') {
        throw invalid(`failed to find extern definition for BTF ${variable.kind} '${variable.name}'`);
      }
      this.builder.replace(variable.id, { ...variable, linkage: LINKAGE_GLOBAL });
      size = Math.max(size, option.offset + option.size);
      return { ...entry, offset: option.offset };
    });
    return { size, entries: placed };
  }

  /** The kernel takes no externs, so the section is dressed as one of ints. */
  private kernelSymbols({ entries }: BtfDataSection): Layout {
    const { btf, builder } = this;
    const int = btf.ofKind('int').find(({ bits }) => bits === 8 * INT_SIZE)?.id ?? 0;
    let placeholder: number | undefined;
    const standIn = (id: number): number => {
      const symbol = btf.type(id);
      if (symbol.kind === 'var') builder.replace(id, { ...symbol, type: int, linkage: LINKAGE_GLOBAL });
      if (symbol.kind !== 'func') return id;
      builder.replace(id, { ...symbol, linkage: LINKAGE_GLOBAL });
      this.nameParameters(symbol.type);
      return (placeholder ??= builder.add({ kind: 'var', name: PLACEHOLDER, type: int, linkage: LINKAGE_GLOBAL }));
    };
    return {
      size: entries.length * INT_SIZE,
      entries: entries.map(({ type }, index) => ({ type: standIn(type), offset: index * INT_SIZE, size: INT_SIZE })),
    };
  }

  private nameParameters(id: number): void {
    const prototype = this.btf.type(id);
    if (prototype.kind !== 'func_proto') return;
    const params = prototype.params.map(({ name, type }) => ({ name: name || (type ? PLACEHOLDER : ''), type }));
    this.builder.replace(id, { ...prototype, params });
  }

  /** A hidden function is verified at each call, as a static one is. */
  private hideFunctions(): void {
    const { sections, symbols } = this.reading.elf;
    for (const symbol of symbols) {
      if (symbol.type !== STT_FUNC || !isHidden(symbol) || sections.at(symbol.section)?.name !== '.text') continue;
      const signature = this.btf.find(symbol.name, 'func');
      if (signature) this.builder.replace(signature.id, { ...signature, linkage: LINKAGE_STATIC });
    }
  }
}

export const completeBtf = (reading: Reading, externs: readonly Extern[]): Btf | undefined =>
  reading.btf && new Completion(reading, reading.btf, externs).build();
