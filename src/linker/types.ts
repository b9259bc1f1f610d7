// Joins the inputs' BTF: one type for each global, one DATASEC for each section, and no duplicates.
import { DrybpfError, present, malformed } from '../base/errors.js';
import { deduplicate } from '../btf/dedup/dedup.js';
import { LINKAGE_STATIC, childrenOf, type BtfDefinition, type BtfSectionEntry, type BtfType } from '../btf/types.js';
import { PREFIX_SEPARATOR } from '../object/static-names.js';
import { MAPS_SECTION, NO_SECTION, isGlobalType, type Declaration, type Globals } from './globals.js';
import type { Layout } from './layout.js';
import { forEachUnit, inUnit, type Unit } from './unit.js';

const VOID: BtfDefinition = { kind: 'void', name: '' };

export interface LinkedTypes {
  /** By id, void first. */
  readonly types: readonly BtfDefinition[];
  /** The result's id for one of a unit's. */
  readonly idOf: (unit: Unit, id: number) => number;
}

/** Ids in the list of all inputs' types, before deduplication. A global stands where it is first declared. */
class Numbering {
  /** By id, from 1 on. */
  readonly kept: { readonly unit: Unit; readonly type: BtfType }[] = [];
  private readonly ids = new Map<BtfType, number>();

  constructor(
    units: readonly Unit[],
    private readonly globals: Globals,
  ) {
    for (const unit of units) {
      for (const type of unit.types) {
        const source = this.sourceOf(unit, type);
        if (source !== undefined && !this.has(source.type)) this.ids.set(source.type, this.kept.push(source));
      }
    }
  }

  /** Whether the type itself goes into the result. */
  has(type: BtfType): boolean {
    return this.ids.has(type);
  }

  idOf(unit: Unit, id: number): number {
    if (id === 0) return 0;
    const type = unit.types.at(id - 1);
    const source = type && this.sourceOf(unit, type);
    const result = source && this.ids.get(source.type);
    if (result === undefined) throw malformed(`BTF type [${id}] is referred to, but is missing or has no symbol`);
    return result;
  }

  /** The type that stands for this one in the result. A global with no symbol has none, and neither have its tags. */
  private sourceOf(unit: Unit, type: BtfType): { unit: Unit; type: BtfType } | undefined {
    if (isGlobalType(type)) return this.globals.get(type.name)?.chosen;
    const tagged = type.kind === 'decl_tag' && type.type > 0 ? unit.types[type.type - 1] : undefined;
    const isOrphan = tagged !== undefined && isGlobalType(tagged) && !this.globals.has(tagged.name);
    return isOrphan || type.kind === 'datasec' ? undefined : { unit, type };
  }
}

/** An extern's prototype has no parameter names. With those of the definition that follows, the two become one. */
function completedPrototypes(globals: Globals): Map<BtfType, BtfDefinition> {
  const prototypeOf = ({ btf, type }: Declaration): BtfType => btf.type(type.type);
  const completed = new Map<BtfType, BtfDefinition>();
  for (const { chosen, declarations } of globals.values()) {
    const [declared, defined] = [prototypeOf(declarations[0]), prototypeOf(chosen)];
    if (declared === defined || declared.kind !== 'func_proto' || defined.kind !== 'func_proto') continue;
    const params = declared.params.map(({ name, type }, at) => ({ name: name || defined.params[at].name, type }));
    completed.set(declared, { ...declared, params });
  }
  return completed;
}

/** Maps keep their names, which pins and other maps' initial values go by. */
function prefixedStatics(units: readonly Unit[]): Map<BtfType, BtfDefinition> {
  const renamed = new Map<BtfType, BtfDefinition>();
  const owners = new Map<string, Unit>();
  forEachUnit(units, (unit) => {
    if (unit.staticPrefix === undefined) return;
    const maps = new Set(unit.btf?.find(MAPS_SECTION, 'datasec')?.entries.map(({ type }) => type));
    for (const type of unit.types) {
      if (type.kind !== 'var' || type.linkage !== LINKAGE_STATIC || maps.has(type.id)) continue;
      const name = type.name.includes(PREFIX_SEPARATOR) ? type.name : unit.staticPrefix + PREFIX_SEPARATOR + type.name;
      const owner = owners.get(name) ?? unit;
      if (owner !== unit) {
        throw new DrybpfError('conflict', `'${owner.file}' has a static '${name}' too; rename one with INPUT=NAME`);
      }
      owners.set(name, unit);
      renamed.set(type, { ...type, name });
    }
  });
  return renamed;
}

function dataSections(units: readonly Unit[], layout: Layout, globals: Globals, ids: Numbering): BtfDefinition[] {
  // In the order of the sections, with undefined for one that no input's BTF describes.
  const byName = new Map<string, BtfSectionEntry[] | undefined>();
  forEachUnit(units, (unit) => {
    for (const { name } of unit.sections) byName.set(name, byName.get(name));
    for (const section of unit.types) {
      if (section.kind !== 'datasec' || section.name === NO_SECTION) continue;
      const placement = layout.placementNamed(unit, section.name);
      if (placement?.repeated) continue;
      const entries = byName.get(section.name) ?? [];
      byName.set(section.name, entries);
      for (const { type: id, offset, size } of section.entries) {
        const type = present(unit.btf, "a unit's BTF").type(id);
        if (!ids.has(type)) continue;
        // The compiler leaves the offset of a global to its symbol.
        const chosen = isGlobalType(type) ? globals.get(type.name)?.chosen : undefined;
        const own = chosen?.isExtern === false ? chosen.symbol.value : offset;
        entries.push({ type: ids.idOf(unit, id), offset: (placement?.offset ?? 0) + own, size });
      }
    }
  });
  return [...byName].flatMap(([name, entries]): BtfDefinition[] => {
    const output = layout.outputNamed(name);
    if (entries === undefined || (output === undefined && entries.length === 0)) return [];
    return [{ kind: 'datasec', name, size: output?.size ?? 0, entries: entries.sort((a, b) => a.offset - b.offset) }];
  });
}

export function linkTypes(units: readonly Unit[], layout: Layout, globals: Globals): LinkedTypes {
  const ids = new Numbering(units, globals);
  const changed = new Map([...completedPrototypes(globals), ...prefixedStatics(units)]);
  const children = ids.kept.map(({ unit, type }) =>
    inUnit(unit, () => childrenOf(type).map((id) => ids.idOf(unit, id))),
  );
  const sections = dataSections(units, layout, globals, ids);
  const { types, newIds } = deduplicate(
    [VOID, ...ids.kept.map(({ type }) => changed.get(type) ?? type), ...sections],
    [[], ...children, ...sections.map(childrenOf)],
  );
  return { types, idOf: (unit, id) => newIds[ids.idOf(unit, id)] };
}
