// Moves the inputs' relocations into the result, and corrects the addends that stand in code and data.
import { viewOf } from '../base/bytes.js';
import { malformed } from '../base/errors.js';
import {
  R_BPF_64_32,
  R_BPF_64_64,
  R_BPF_64_ABS32,
  R_BPF_64_ABS64,
  STT_OBJECT,
  STT_SECTION,
  isCodeSection,
  type ElfRelocation,
  type ElfSection,
} from '../elf/elf.js';
import { CALL, INSTRUCTION_SIZE } from '../isa/instruction.js';
import type { Globals } from './globals.js';
import type { Layout, Placement } from './layout.js';
import type { SymbolTable } from './symbols.js';
import { forEachUnit, type Unit } from './unit.js';

export const IMMEDIATE_OFFSET = 4;

/** The bytes that each type of relocation covers. */
const WIDTHS: Partial<Record<number, number>> = {
  [R_BPF_64_64]: INSTRUCTION_SIZE,
  [R_BPF_64_32]: INSTRUCTION_SIZE,
  [R_BPF_64_ABS64]: 8,
  [R_BPF_64_ABS32]: 4,
};

function check({ offset, type }: ElfRelocation, section: ElfSection): void {
  const place = `the relocation at offset ${offset} of section '${section.name}'`;
  const width = isCodeSection(section) && WIDTHS[type] ? INSTRUCTION_SIZE : WIDTHS[type];
  if (width === undefined) throw malformed(`${place} has the unknown type ${type}`);
  if (offset + width > section.data.length) throw malformed(`${place} is past its end`);
  if (isCodeSection(section) && offset % INSTRUCTION_SIZE !== 0) throw malformed(`${place} is inside an instruction`);
}

/** A section's symbol now stands for the start of the joined section, which lies `shift` bytes before the input's. */
function shiftAddend({ output, offset }: Placement, relocation: ElfRelocation, shift: number, little: boolean): void {
  const view = viewOf(output.data);
  const at = offset + relocation.offset;
  const add32 = (to: number, amount: number): void => view.setInt32(to, view.getInt32(to, little) + amount, little);
  if (isCodeSection(output)) add32(at + IMMEDIATE_OFFSET, output.data[at] === CALL ? shift / INSTRUCTION_SIZE : shift);
  else if (relocation.type === R_BPF_64_ABS32) add32(at, shift);
  else view.setBigUint64(at, view.getBigUint64(at, little) + BigInt(shift), little);
}

/** By section, a mark on each byte of the weak variables and maps that lost to another definition. */
function overriddenBytes(globals: Globals): Map<ElfSection, Uint8Array> {
  const bySection = new Map<ElfSection, Uint8Array>();
  for (const { chosen, declarations } of globals.values()) {
    for (const { unit, symbol } of declarations) {
      if (symbol === chosen.symbol || symbol.type !== STT_OBJECT) continue;
      const section = unit.elf.sections[symbol.section];
      const marks = bySection.get(section) ?? new Uint8Array(section.data.length);
      bySection.set(section, marks.fill(1, symbol.value, symbol.value + symbol.size));
    }
  }
  return bySection;
}

export function linkRelocations(units: readonly Unit[], layout: Layout, globals: Globals, table: SymbolTable): void {
  const overridden = overriddenBytes(globals);
  forEachUnit(units, (unit) => {
    for (const [index, relocations] of unit.elf.relocations) {
      const placement = layout.placementAt(unit, index);
      if (placement === undefined || placement.repeated) continue;
      for (const relocation of relocations) {
        const { offset, type } = relocation;
        check(relocation, placement.source);
        // A loader would look for the map that such a relocation initialises, and find none.
        if (overridden.get(placement.source)?.[offset]) continue;
        const symbol = unit.elf.symbols[relocation.symbol];
        const result = table.resultOf(unit, symbol);
        placement.output.relocations.push({ offset: placement.offset + offset, type, symbol: result });
        const target = symbol.type === STT_SECTION ? layout.placementAt(unit, symbol.section) : undefined;
        if (target !== undefined) shiftAddend(placement, relocation, target.offset, unit.elf.littleEndian);
      }
    }
  });
}
