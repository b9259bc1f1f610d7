// The static linker: several BPF objects in, one out. The same inputs always give the same bytes.
import { DrybpfError } from '../base/errors.js';
import { BtfBuilder } from '../btf/builder.js';
import { encodeBtfExt, type BtfExt } from '../btf/ext.js';
import { SHT_PROGBITS } from '../elf/elf.js';
import { writeElfObject, type SectionToWrite } from '../elf/write.js';
import { EOPNOTSUPP } from '../uapi/errno.js';
import { resolveGlobals } from './globals.js';
import { Layout } from './layout.js';
import { linkRecords } from './records.js';
import { linkRelocations } from './relocations.js';
import { SymbolTable } from './symbols.js';
import { linkTypes, type LinkedTypes } from './types.js';
import { forEachUnit, readUnit, type LinkInput, type Unit } from './unit.js';

function commonByteOrder(units: readonly Unit[]): boolean {
  const [{ elf, file }] = units;
  const orderOf = (littleEndian: boolean): string => (littleEndian ? 'little-endian' : 'big-endian');
  forEachUnit(units, ({ elf: { littleEndian } }) => {
    if (littleEndian === elf.littleEndian) return;
    const message = `it is ${orderOf(littleEndian)}, and '${file}' is ${orderOf(elf.littleEndian)}`;
    throw new DrybpfError('conflict', message, { errno: EOPNOTSUPP });
  });
  return elf.littleEndian;
}

function btfSections({ types }: LinkedTypes, ext: BtfExt, littleEndian: boolean): SectionToWrite[] {
  if (types.length === 1) return [];
  const section = (name: string, data: Uint8Array): SectionToWrite => {
    return { name, data, size: data.length, type: SHT_PROGBITS, flags: 0, alignment: 8, entrySize: 0, relocations: [] };
  };
  const builder = new BtfBuilder({ littleEndian });
  for (const type of types.slice(1)) builder.add(type);
  const extBytes = encodeBtfExt(ext, littleEndian, (text) => builder.addString(text));
  const parts = [ext.functions, ext.lines, ext.coreRelocations];
  const hasRecords = parts.some((part) => [...part.values()].some((records) => records.length > 0));
  return [section('.BTF', builder.encode()), ...(hasRecords ? [section('.BTF.ext', extBytes)] : [])];
}

export function linkObjects(inputs: readonly LinkInput[]): Uint8Array {
  if (inputs.length === 0) throw new DrybpfError('usage', 'there is nothing to link');
  const units = inputs.map(readUnit);
  const littleEndian = commonByteOrder(units);
  const layout = new Layout(units);
  const globals = resolveGlobals(units, layout);
  const table = new SymbolTable(units, globals, layout);
  linkRelocations(units, layout, globals, table);
  const types = linkTypes(units, layout, globals);
  const described = btfSections(types, linkRecords(units, layout, types), littleEndian);
  return writeElfObject([...layout.sections, ...described], table.symbols, littleEndian);
}
