// Turns ELF relocations into references: from instructions to maps, data, externs and functions, and from map slots.
import { withContext } from '../base/errors.js';
import { type ElfSymbol, SHN_LORESERVE, SHN_UNDEF, STT_SECTION } from '../elf/elf.js';
import { CALL, INSTRUCTION_SIZE, type Instruction, LD_IMM64, isSubprogramCall } from '../isa/instruction.js';
import { ARENA_SECTION, type PlacedMap } from './declared-maps.js';
import { isExternSymbol } from './externs.js';
import type { Code, PlacedFunction } from './functions.js';
import type { DataMap, Extern, Reference } from './model.js';
import { type Reading, lastStartingBy, invalid } from './reading.js';

const POINTER_SIZE = 8;

export interface Referents {
  readonly code: Code;
  readonly declared: readonly PlacedMap[];
  readonly data: ReadonlyMap<number, DataMap>;
  readonly externs: readonly Extern[];
}

class Resolver {
  private readonly externs: ReadonlyMap<string, Extern>;
  private readonly mapsByPlace: ReadonlyMap<string, PlacedMap>;

  constructor(
    private readonly reading: Reading,
    private readonly referents: Referents,
  ) {
    this.externs = new Map(referents.externs.map((extern) => [extern.name, extern]));
    this.mapsByPlace = new Map(referents.declared.map((placed) => [`${placed.section}+${placed.offset}`, placed]));
  }

  resolveCode(): void {
    const { elf } = this.reading;
    const { code } = this.referents;
    for (const [section, relocations] of elf.relocations) {
      for (const { offset, symbol } of relocations) {
        const owner = code.at(section, Math.floor(offset / INSTRUCTION_SIZE));
        if (owner === undefined) continue;
        const { name, instructions, references } = owner.spec;
        withContext(`prog '${name}'`, () => {
          const insn = offset / INSTRUCTION_SIZE - owner.start;
          const isWhole = instructions[insn]?.code === LD_IMM64 && insn + 1 < instructions.length;
          if (!isWhole && instructions[insn]?.code !== CALL) {
            throw invalid(`invalid relo against '${this.nameOf(elf.symbols[symbol])}' at offset ${offset}`);
          }
          references.push(this.reference(insn, instructions[insn], elf.symbols[symbol]));
        });
      }
    }
    for (const owner of code.functions) this.addLocalCalls(owner);
  }

  fillSlots(): void {
    const { elf } = this.reading;
    const maps = this.referents.declared.filter(({ map }) => map.section === '.maps');
    for (const { offset, symbol } of elf.relocations.get(maps.at(0)?.section ?? -1) ?? []) {
      const owner = lastStartingBy(maps, offset, (placed) => placed.offset);
      const key = owner?.slotsOffset === undefined ? -1 : (offset - owner.offset - owner.slotsOffset) / POINTER_SIZE;
      if (!owner || key < 0 || !Number.isInteger(key) || offset + POINTER_SIZE > owner.offset + owner.size) {
        throw invalid(`the address at offset ${offset} of .maps is not among a map's 'values'`);
      }
      withContext(`map '${owner.map.name}': slot [${key}]`, () => this.fillSlot(owner, key, elf.symbols[symbol]));
    }
  }

  private fillSlot({ map }: PlacedMap, key: number, symbol: ElfSymbol): void {
    if (map.type === 'prog_array') {
      const program = this.referents.code.programAt(symbol);
      if (program === undefined) throw invalid(`'${this.nameOf(symbol)}' isn't an entry-point program`);
      map.programSlots.set(key, program);
      return;
    }
    const inner = this.mapsByPlace.get(`${symbol.section}+${symbol.value}`);
    if (inner === undefined) throw invalid(`'${this.nameOf(symbol)}' isn't a BTF-defined map`);
    if (map.keySize !== 4) throw invalid('a map with initial values needs keys of 4 bytes');
    map.mapSlots.set(key, inner.map);
  }

  private reference(insn: number, instruction: Instruction, symbol: ElfSymbol): Reference {
    const { code, data, declared } = this.referents;
    const { section, value } = symbol;
    const extern = isExternSymbol(symbol) ? this.externs.get(symbol.name) : undefined;
    if (extern) return { insn, kind: 'extern', extern };
    if (section === SHN_UNDEF || section >= SHN_LORESERVE) {
      throw invalid(`'${symbol.name}' is in no section; forgot to initialize a global variable?`);
    }
    const sectionName = this.reading.elf.sections[section].name;
    if (instruction.code === CALL) {
      if (section !== code.text) this.reading.objectTo(`it calls '${this.nameOf(symbol)}', which is outside .text`);
      this.noteDoubleOffset(symbol, instruction.imm + 1, 'function');
      return this.call(insn, section, value / INSTRUCTION_SIZE + instruction.imm + 1);
    }
    // For a static symbol the relocation names its section, and the instruction holds the offset.
    const offset = value + instruction.imm;
    if (section === code.text) return this.call(insn, section, offset / INSTRUCTION_SIZE);
    const holder =
      sectionName === ARENA_SECTION ? declared.find(({ map }) => map.type === 'arena')?.map : data.get(section);
    if (holder) this.noteDoubleOffset(symbol, instruction.imm, 'variable');
    if (holder) return { insn, kind: 'data', map: holder, offset };
    const placed = this.mapsByPlace.get(`${section}+${symbol.type === STT_SECTION ? offset : value}`);
    if (placed) return { insn, kind: 'map', map: placed.map };
    throw invalid(`'${this.nameOf(symbol)}' in section '${sectionName}' is neither a map nor global data`);
  }

  private noteDoubleOffset({ name, value }: ElfSymbol, addend: number, what: string): void {
    if (value === 0 || addend !== value) return;
    this.reading.warn(`the offset of '${name}' counts twice, a fault of binutils 2.40; make the ${what} static`);
  }

  private call(insn: number, section: number, target: number): Reference {
    const callee = this.referents.code.at(section, target)?.spec;
    return callee ? { insn, kind: 'function', callee } : { insn, kind: 'dangling' };
  }

  /** A call within one section has no relocation. */
  private addLocalCalls({ spec, section, start }: PlacedFunction): void {
    const { code } = this.referents;
    const relocated = new Set(spec.references.map(({ insn }) => insn));
    spec.instructions.forEach((instruction, insn) => {
      if (!isSubprogramCall(instruction) || instruction.dst || instruction.off || relocated.has(insn)) return;
      const target = start + insn + instruction.imm + 1;
      // libbpf looks only in .text; other loaders also take a static function beside its caller.
      const neighbour = code.at(section, target);
      const isBeside = neighbour?.start === target && neighbour.spec.linkage === 'static';
      spec.references.push(this.call(insn, isBeside ? section : code.text, target));
    });
    spec.references.sort((a, b) => a.insn - b.insn);
  }

  private nameOf({ name, type, section }: ElfSymbol): string {
    return name === '' && type === STT_SECTION ? (this.reading.elf.sections.at(section)?.name ?? '') : name;
  }
}

/** Adds to the functions' references and to the maps' slots. */
export function resolveReferences(reading: Reading, referents: Referents): void {
  const resolver = new Resolver(reading, referents);
  resolver.resolveCode();
  resolver.fillSlots();
}
