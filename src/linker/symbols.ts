// The result's symbol table, and the symbol in it that each of the inputs' became.
import { malformed } from '../base/errors.js';
import {
  SHN_LORESERVE,
  SHN_UNDEF,
  STB_GLOBAL,
  STB_LOCAL,
  STB_WEAK,
  STT_NOTYPE,
  STT_SECTION,
  type ElfSymbol,
} from '../elf/elf.js';
import type { SymbolToWrite } from '../elf/write.js';
import type { Global, Globals } from './globals.js';
import type { Layout, OutputSection } from './layout.js';
import { type Unit } from './unit.js';

export class SymbolTable {
  readonly symbols: SymbolToWrite[] = [];
  private readonly results = new Map<ElfSymbol, SymbolToWrite>();
  private readonly sectionSymbols = new Map<OutputSection, SymbolToWrite>();

  constructor(
    units: readonly Unit[],
    globals: Globals,
    private readonly layout: Layout,
  ) {
    for (const unit of units) {
      for (const symbol of unit.elf.symbols) {
        const isKept = symbol.section >= SHN_LORESERVE || layout.placementAt(unit, symbol.section)?.repeated === false;
        if (symbol.binding === STB_LOCAL && isKept) this.addLocal(unit, symbol);
      }
    }
    for (const global of globals.values()) this.addGlobal(global);
  }

  /** A symbol of a repeated section, such as a second license, is added only once something refers to it. */
  resultOf(unit: Unit, symbol: ElfSymbol): SymbolToWrite {
    return this.results.get(symbol) ?? this.addLocal(unit, symbol);
  }

  private moved(unit: Unit, symbol: ElfSymbol): SymbolToWrite {
    if (symbol.section >= SHN_LORESERVE) return symbol;
    const placement = this.layout.placementAt(unit, symbol.section);
    if (placement === undefined) throw malformed(`a relocation refers to '${symbol.name}', which is no code or data`);
    const value = symbol.type === STT_SECTION ? 0 : placement.offset + symbol.value;
    return { ...symbol, section: placement.output, value };
  }

  private addLocal(unit: Unit, symbol: ElfSymbol): SymbolToWrite {
    const named = symbol.type === STT_SECTION ? this.layout.placementAt(unit, symbol.section)?.output : undefined;
    let result = named && this.sectionSymbols.get(named);
    if (result === undefined) {
      result = { ...this.moved(unit, symbol), binding: STB_LOCAL };
      this.symbols.push(result);
      if (named !== undefined) this.sectionSymbols.set(named, result);
    }
    this.results.set(symbol, result);
    return result;
  }

  /** It is weak only if every input says so, and hidden if any does. */
  private addGlobal({ chosen, declarations }: Global): void {
    const result = {
      ...(chosen.isExtern
        ? { name: chosen.symbol.name, type: STT_NOTYPE, section: SHN_UNDEF, value: 0, size: 0 }
        : this.moved(chosen.unit, chosen.symbol)),
      binding: declarations.every(({ symbol }) => symbol.binding === STB_WEAK) ? STB_WEAK : STB_GLOBAL,
      visibility: declarations.reduce((most, { symbol }) => Math.max(most, symbol.visibility), 0),
    };
    this.symbols.push(result);
    for (const { symbol } of declarations) this.results.set(symbol, result);
  }
}
