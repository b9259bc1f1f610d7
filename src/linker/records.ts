// Joins the inputs' .BTF.ext records.
import { viewOf } from '../base/bytes.js';
import { malformed } from '../base/errors.js';
import type { BtfExt, BySection, CoreRelocation, ExtRecord } from '../btf/ext.js';
import { BPF_ALU, BPF_ALU64, BPF_K, INSTRUCTION_SIZE, LD_IMM64, classOf, sourceOf } from '../isa/instruction.js';
import type { Layout, OutputSection } from './layout.js';
import { IMMEDIATE_OFFSET } from './relocations.js';
import type { LinkedTypes } from './types.js';
import { forEachUnit, type Unit } from './unit.js';

/** Loaders compare the instruction with its relocation, so both must hold the new id. */
function storeLocalTypeId({ data, name }: OutputSection, { offset, typeId }: CoreRelocation, little: boolean): void {
  const code = data.at(offset) ?? 0;
  const hasConstant = code === LD_IMM64 || ([BPF_ALU, BPF_ALU64].includes(classOf(code)) && sourceOf(code) === BPF_K);
  if (!hasConstant || offset % INSTRUCTION_SIZE !== 0 || offset + INSTRUCTION_SIZE > data.length) {
    throw malformed(`no instruction at offset ${offset} of section '${name}' can hold a local type id`);
  }
  viewOf(data).setUint32(offset + IMMEDIATE_OFFSET, typeId, little);
}

export function linkRecords(units: readonly Unit[], layout: Layout, { idOf }: LinkedTypes): BtfExt {
  function join<T extends ExtRecord>(
    recordsOf: (ext: BtfExt) => BySection<T>,
    convert: (moved: T, unit: Unit, output: OutputSection) => T,
  ): BySection<T> {
    const joined = new Map(layout.sections.map(({ name }): [string, T[]] => [name, []]));
    forEachUnit(units, (unit) => {
      for (const [name, records] of unit.ext ? recordsOf(unit.ext) : []) {
        const placement = layout.placementNamed(unit, name);
        if (placement === undefined) throw malformed(`can't find section '${name}' referenced from .BTF.ext`);
        for (const record of records) {
          const moved = { ...record, offset: placement.offset + record.offset };
          joined.get(name)?.push(convert(moved, unit, placement.output));
        }
      }
    });
    return joined;
  }

  return {
    functions: join(
      (ext) => ext.functions,
      (record, unit) => ({ ...record, typeId: idOf(unit, record.typeId) }),
    ),
    lines: join(
      (ext) => ext.lines,
      (record) => record,
    ),
    coreRelocations: join(
      (ext) => ext.coreRelocations,
      (record, unit, output) => {
        const linked = { ...record, typeId: idOf(unit, record.typeId) };
        if (record.kind === 'local_type_id') storeLocalTypeId(output, linked, unit.elf.littleEndian);
        return linked;
      },
    ),
  };
}
