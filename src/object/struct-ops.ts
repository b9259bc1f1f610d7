// The struct_ops maps of an object: structs whose function pointers name its programs.
import { withContext } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { BtfComposite, BtfSectionEntry } from '../btf/types.js';
import type { ElfSection } from '../elf/elf.js';
import { BPF_F_LINK } from '../uapi/flags.js';
import { mapTypeNumber } from '../uapi/map-types.js';
import type { Code } from './functions.js';
import type { ProgramSpec, StructOpsMap } from './model.js';
import { type Reading, requireBtf, invalid } from './reading.js';

const STRUCT_OPS_SECTION = /^\??\.struct_ops(\.link)?$/;

function programsOf(
  { elf }: Reading,
  btf: Btf,
  code: Code,
  section: ElfSection,
  start: number,
  struct: BtfComposite,
): Map<number, ProgramSpec> {
  const programs = new Map<number, ProgramSpec>();
  for (const { offset, symbol } of elf.relocations.get(section.index) ?? []) {
    if (offset < start || offset >= start + struct.size) continue;
    const index = struct.members.findIndex(({ bitOffset }) => bitOffset === 8 * (offset - start));
    const pointer = btf.resolve(struct.members[index]?.type ?? 0);
    if (pointer.kind !== 'ptr' || btf.resolve(pointer.type).kind !== 'func_proto') {
      throw invalid(`the address at offset ${offset - start} is not in a function pointer`);
    }
    const program = code.programAt(elf.symbols[symbol]);
    if (program?.kind?.type !== 'struct_ops') {
      throw invalid(`member '${struct.members[index].name}' does not point to a program in SEC("struct_ops")`);
    }
    programs.set(index, program);
  }
  return programs;
}

function readMap(reading: Reading, btf: Btf, code: Code, section: ElfSection, entry: BtfSectionEntry): StructOpsMap {
  const variable = btf.type(entry.type);
  return withContext(`struct_ops '${variable.name}'`, () => {
    const struct = variable.kind === 'var' ? btf.resolve(variable.type) : variable;
    if (struct.kind !== 'struct' || struct.name === '') throw invalid('its type is not a named struct');
    if (entry.offset + struct.size > section.data.length) throw invalid(`it ends past section '${section.name}'`);
    return {
      origin: 'struct_ops',
      name: variable.name,
      section: section.name.replace(/^\?/, ''),
      autocreate: !section.name.startsWith('?'),
      type: 'struct_ops',
      typeNumber: mapTypeNumber('struct_ops'),
      keySize: 4,
      valueSize: struct.size,
      maxEntries: 1,
      flags: section.name.endsWith('.link') ? BPF_F_LINK : 0,
      extra: 0n,
      keyTypeId: 0,
      valueTypeId: struct.id,
      data: section.data.subarray(entry.offset, entry.offset + struct.size),
      programs: programsOf(reading, btf, code, section, entry.offset, struct),
    };
  });
}

export function readStructOps(reading: Reading, code: Code): StructOpsMap[] {
  return reading.elf.sections
    .filter(({ name, size }) => STRUCT_OPS_SECTION.test(name) && size > 0)
    .flatMap((section) => {
      const btf = requireBtf(reading.btf, `section '${section.name}'`);
      const layout = btf.find(section.name, 'datasec');
      if (layout === undefined) throw invalid(`the BTF does not describe section '${section.name}'`);
      return layout.entries.map((entry) => readMap(reading, btf, code, section, entry));
    });
}
