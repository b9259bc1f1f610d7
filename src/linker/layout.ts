// Joins the inputs' sections by name, and remembers where each went.
import { alignUp, equalBytes } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';
import { SHT_NOBITS, type ElfSection } from '../elf/elf.js';
import type { RelocationToWrite, SectionToWrite } from '../elf/write.js';
import { forEachUnit, type Unit } from './unit.js';

/** Of all sections that have contents, together. */
const MAX_CONTENT_SIZE = 2 ** 30;
/** Alignment costs an input nothing, so it could make a large result of small files. */
const MAX_PADDING = 2 ** 26;
/** BTF holds a section's size in 32 bits. */
const MAX_SECTION_SIZE = 2 ** 32 - 1;
/** An object has one of each, so the inputs must agree and later copies are left out. */
const SINGLE_SECTIONS = ['license', 'version'];

export interface OutputSection extends SectionToWrite {
  size: number;
  alignment: number;
  data: Uint8Array;
  readonly relocations: RelocationToWrite[];
}

export interface Placement {
  readonly source: ElfSection;
  readonly output: OutputSection;
  readonly offset: number;
  /** The output holds an earlier input's copy of these bytes. */
  readonly repeated: boolean;
}

export class Layout {
  private readonly outputs = new Map<string, { output: OutputSection; first: ElfSection; file: string }>();
  private readonly placements = new Map<ElfSection, Placement>();
  private readonly byName = new Map<Unit, Map<string, Placement>>();
  private contentSize = 0;
  private padding = 0;

  constructor(units: readonly Unit[]) {
    forEachUnit(units, (unit) => {
      const named = new Map<string, Placement>();
      this.byName.set(unit, named);
      for (const section of unit.sections) {
        const placement = this.place(section, unit.file);
        this.placements.set(section, placement);
        if (!named.has(section.name)) named.set(section.name, placement);
      }
    });
    for (const output of this.sections) if (output.type !== SHT_NOBITS) output.data = new Uint8Array(output.size);
    for (const { source, output, offset } of this.placements.values()) {
      if (source.data.length > 0) output.data.set(source.data, offset);
    }
  }

  /** In the order of their first appearance. */
  get sections(): OutputSection[] {
    return Array.from(this.outputs.values(), ({ output }) => output);
  }

  outputNamed(name: string): OutputSection | undefined {
    return this.outputs.get(name)?.output;
  }

  /** Undefined for a section that is dropped, and for a special index. */
  placementAt(unit: Unit, index: number): Placement | undefined {
    return this.placements.get(unit.elf.sections[index]);
  }

  placementNamed(unit: Unit, name: string): Placement | undefined {
    return this.byName.get(unit)?.get(name);
  }

  private place(source: ElfSection, file: string): Placement {
    const { name, type, flags, entrySize } = source;
    const known = this.outputs.get(name);
    if (known !== undefined) {
      const differs = (what: string): DrybpfError =>
        new DrybpfError('conflict', `section '${name}' has other ${what} in '${known.file}'`);
      if (type !== known.first.type || flags !== known.first.flags || entrySize !== known.first.entrySize) {
        throw differs('attributes (code, writable, read-only or zeroed data)');
      }
      if (SINGLE_SECTIONS.includes(name)) {
        if (source.size !== known.first.size || !equalBytes(source.data, known.first.data)) throw differs('contents');
        return { source, output: known.output, offset: 0, repeated: true };
      }
    }
    const output = known?.output ?? { ...source, size: 0, alignment: 1, relocations: [] };
    if (known === undefined) this.outputs.set(name, { output, first: source, file });
    output.alignment = Math.max(output.alignment, source.alignment);
    const offset = alignUp(output.size, output.alignment);
    if (type !== SHT_NOBITS) this.padding += offset - output.size;
    if (this.padding > MAX_PADDING)
      throw new DrybpfError('limit', `aligning section '${name}' takes the padding past 64 MiB`);
    this.grow(output, offset + source.size);
    return { source, output, offset, repeated: false };
  }

  private grow(output: OutputSection, size: number): void {
    if (output.type !== SHT_NOBITS) this.contentSize += size - output.size;
    output.size = size;
    if (size > MAX_SECTION_SIZE) throw new DrybpfError('limit', `section '${output.name}' would reach 4 GiB`);
    if (this.contentSize > MAX_CONTENT_SIZE) throw new DrybpfError('limit', 'the result would be larger than 1 GiB');
  }
}
