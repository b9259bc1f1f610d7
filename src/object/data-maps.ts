// The maps that stand behind sections of global variables and behind `.kconfig`.
import type { Btf } from '../btf/btf.js';
import { LINKAGE_STATIC } from '../btf/types.js';
import { type ElfSection, SHT_NOBITS, SHT_PROGBITS, isCodeSection } from '../elf/elf.js';
import { MAX_NAME_LENGTH } from '../spec/map-types.js';
import { BPF_F_MMAPABLE, BPF_F_RDONLY_PROG } from '../uapi/flags.js';
import { mapTypeNumber } from '../uapi/map-types.js';
import { KCONFIG_SECTION } from './externs.js';
import type { DataMap, Extern } from './model.js';
import type { Reading } from './reading.js';

/** Room is kept for `.rodata`, so that the standard sections of one object share a prefix. */
const LEAST_SUFFIX_LENGTH = 7;

export const isReadOnlyData = ({ origin }: { origin: string }): boolean => origin === 'rodata' || origin === 'kconfig';

function kernelNameOf(objectName: string, section: string): string {
  const isCustom = section.includes('.', 1);
  const prefix = isCustom ? '' : objectName.slice(0, MAX_NAME_LENGTH - Math.max(LEAST_SUFFIX_LENGTH, section.length));
  return (prefix + section).slice(0, MAX_NAME_LENGTH).replace(/[^\w.]/g, '_');
}

/** User space maps a section only if it has a variable that is visible there. */
const hasVisibleVariable = (btf: Btf, section: string): boolean =>
  (btf.find(section, 'datasec')?.entries ?? []).some(({ type }) => {
    const variable = btf.type(type);
    return variable.kind === 'var' && variable.linkage !== LINKAGE_STATIC;
  });

function dataMap(
  btf: Btf | undefined,
  objectName: string,
  contents: Pick<DataMap, 'origin' | 'section' | 'valueSize' | 'data'>,
): DataMap {
  const mappable = btf !== undefined && hasVisibleVariable(btf, contents.section);
  return {
    ...contents,
    name: kernelNameOf(objectName, contents.section),
    type: 'array',
    typeNumber: mapTypeNumber('array'),
    keySize: 4,
    maxEntries: 1,
    flags: (isReadOnlyData(contents) ? BPF_F_RDONLY_PROG : 0) | (mappable ? BPF_F_MMAPABLE : 0),
    extra: 0n,
    keyTypeId: 0,
    valueTypeId: btf?.find(contents.section, 'datasec')?.id ?? 0,
  };
}

function originOf(section: ElfSection): DataMap['origin'] | undefined {
  const origin = (['data', 'rodata', 'bss'] as const).find((name) => `${section.name}.`.startsWith(`.${name}.`));
  const expectedType = origin === 'bss' ? SHT_NOBITS : SHT_PROGBITS;
  return section.type === expectedType && section.size > 0 && !isCodeSection(section) ? origin : undefined;
}

/** By the index of their sections. */
export function readDataMaps({ elf, btf }: Reading, objectName: string): Map<number, DataMap> {
  const maps = new Map<number, DataMap>();
  for (const section of elf.sections) {
    const origin = originOf(section);
    if (origin === undefined) continue;
    const data = origin === 'bss' ? undefined : section.data;
    maps.set(section.index, dataMap(btf, objectName, { origin, section: section.name, valueSize: section.size, data }));
  }
  return maps;
}

export function kconfigMaps({ btf }: Reading, objectName: string, externs: readonly Extern[]): DataMap[] {
  const last = externs.findLast((extern) => extern.kind === 'kconfig');
  if (last === undefined) return [];
  const valueSize = last.offset + last.size;
  return [dataMap(btf, objectName, { origin: 'kconfig', section: KCONFIG_SECTION, valueSize, data: undefined })];
}
