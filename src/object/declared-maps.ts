// The maps that an object declares: in `.maps` through BTF, or in the legacy `maps` as plain numbers.
import { ByteReader, alignUp } from '../base/bytes.js';
import { withContext } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import { type BtfSectionEntry, LINKAGE_EXTERN, LINKAGE_STATIC } from '../btf/types.js';
import { type ElfSection, STT_SECTION, findSection } from '../elf/elf.js';
import { PAGE_SIZE } from '../spec/map-types.js';
import { type Declaration, defineMap, readDeclaration } from './map-definition.js';
import type { DeclaredMap, MapSpec, ProgramSpec } from './model.js';
import { type Reading, requireBtf, invalid } from './reading.js';

export const ARENA_SECTION = '.addr_space.1';
const PIN_BY_NAME = 1;
/** Type, key size, value size and number of entries; flags may follow. */
const LEGACY_MINIMUM_SIZE = 16;

/** A declared map with its place in the file, and slots that relocations have yet to fill. */
export interface PlacedMap {
  readonly map: DeclaredMap & { mapSlots: Map<number, MapSpec>; programSlots: Map<number, ProgramSpec> };
  readonly section: number;
  readonly offset: number;
  readonly size: number;
  readonly slotsOffset: number | undefined;
}

function place(
  { elf, objectTo }: Reading,
  name: string,
  section: ElfSection,
  { offset, size }: Pick<BtfSectionEntry, 'offset' | 'size'>,
  { definition, inner, pinning, slotsOffset, unknownFields }: Declaration,
): PlacedMap {
  if (pinning > PIN_BY_NAME) objectTo(`map '${name}' has the unknown pinning value ${pinning}`);
  for (const field of unknownFields) objectTo(`map '${name}' has the unknown field '${field}'`);
  const data = definition.type === 'arena' ? findSection(elf, ARENA_SECTION)?.data : undefined;
  if (data && alignUp(data.length, PAGE_SIZE) > definition.maxEntries * PAGE_SIZE) {
    throw invalid(`${definition.maxEntries} pages are too few for ${data.length} bytes of global __arena variables`);
  }
  const slots = { mapSlots: new Map<number, MapSpec>(), programSlots: new Map<number, ProgramSpec>() };
  const pinByName = pinning === PIN_BY_NAME;
  return {
    map: { ...definition, ...slots, origin: 'declared', name, section: section.name, pinByName, inner, data },
    section: section.index,
    offset,
    size,
    slotsOffset,
  };
}

function readTypedMap(reading: Reading, btf: Btf, section: ElfSection, entry: BtfSectionEntry): PlacedMap {
  const variable = btf.type(entry.type);
  return withContext(`map '${variable.name}'`, () => {
    const struct = variable.kind === 'var' ? btf.resolve(variable.type) : variable;
    if (variable.kind !== 'var' || struct.kind !== 'struct') throw invalid(`expected a struct, got ${struct.kind}`);
    if (variable.linkage === LINKAGE_EXTERN) throw invalid('it is extern; link it with its definition (gen object)');
    if (variable.linkage === LINKAGE_STATIC) reading.objectTo(`map '${variable.name}' is static`);
    if (entry.offset + entry.size > section.size || struct.size > entry.size) {
      throw invalid('its definition does not fit its place in .maps');
    }
    return place(reading, variable.name, section, entry, readDeclaration(btf, struct));
  });
}

function readTypedMaps(reading: Reading, section: ElfSection): PlacedMap[] {
  const btf = requireBtf(reading.btf, "section '.maps'");
  const layout = btf.find(section.name, 'datasec');
  if (layout === undefined) throw invalid("the BTF does not describe section '.maps'");
  return layout.entries.map((entry) => readTypedMap(reading, btf, section, entry));
}

/** What follows the flags differs from loader to loader, and is left alone. */
function readLegacyMaps(reading: Reading, section: ElfSection): PlacedMap[] {
  const { elf, objectTo } = reading;
  objectTo(`it has legacy map definitions in section '${section.name}'`);
  const symbols = elf.symbols
    .filter((symbol) => symbol.section === section.index && symbol.type !== STT_SECTION)
    .sort((a, b) => a.value - b.value);
  return symbols.map(({ name, value: offset, size: statedSize }) =>
    withContext(`map '${name}'`, () => {
      const size = statedSize || section.size / symbols.length;
      if (size < LEGACY_MINIMUM_SIZE) throw invalid(`its definition has only ${size} bytes`);
      const reader = new ByteReader(section.data, elf.littleEndian, 'its definition').seek(offset);
      const [typeNumber, keySize, valueSize, maxEntries] = [reader.u32(), reader.u32(), reader.u32(), reader.u32()];
      const flags = size > LEGACY_MINIMUM_SIZE ? reader.u32() : 0;
      const numbers = { typeNumber, keySize, valueSize, maxEntries, flags, extra: 0n, keyTypeId: 0, valueTypeId: 0 };
      const plain = { inner: undefined, pinning: 0, slotsOffset: undefined, unknownFields: [] };
      return place(reading, name, section, { offset, size }, { ...plain, definition: defineMap(numbers) });
    }),
  );
}

export function readDeclaredMaps(reading: Reading): PlacedMap[] {
  const maps = reading.elf.sections.flatMap((section) => {
    if (section.name === '.maps') return readTypedMaps(reading, section);
    return /^maps($|\/)/.test(section.name) ? readLegacyMaps(reading, section) : [];
  });
  const arenas = maps.filter(({ map }) => map.type === 'arena').map(({ map }) => `'${map.name}'`);
  if (arenas.length > 1) throw invalid(`only one arena is supported, not ${arenas.join(' and ')}`);
  if (arenas.length === 0 && findSection(reading.elf, ARENA_SECTION)?.size) {
    throw invalid('global __arena variables need an arena map in SEC(".maps")');
  }
  return maps;
}
