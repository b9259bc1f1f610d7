// Resolves global symbols: which input's definition of each name counts, and whether all inputs agree on its type.
import { DrybpfError, malformed } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import { LINKAGE_EXTERN, LINKAGE_STATIC, type BtfFunction, type BtfType, type BtfVariable } from '../btf/types.js';
import { SHN_LORESERVE, SHN_UNDEF, STB_GLOBAL, STB_LOCAL, STB_WEAK, STT_NOTYPE, type ElfSymbol } from '../elf/elf.js';
import { mapDifference, typeDifference } from './compatibility.js';
import type { Layout } from './layout.js';
import { forEachUnit, type Unit } from './unit.js';

export const MAPS_SECTION = '.maps';
/** Where old compilers list the externs that name no section. */
export const NO_SECTION = '.extern';

/** One input's mention of a global: a definition, or an `extern`. */
export interface Declaration {
  readonly unit: Unit;
  readonly symbol: ElfSymbol;
  readonly btf: Btf;
  readonly type: BtfVariable | BtfFunction;
  readonly isExtern: boolean;
  /** An extern need not name one. */
  readonly section: string | undefined;
}

export interface Global {
  /** The definition that counts, or for a name that stays extern, the first declaration. */
  chosen: Declaration;
  readonly declarations: Declaration[];
}

export type Globals = ReadonlyMap<string, Global>;

export const isGlobalType = (type: BtfType): type is BtfVariable | BtfFunction =>
  (type.kind === 'var' || type.kind === 'func') && type.linkage !== LINKAGE_STATIC;

function declarationsOf(unit: Unit, layout: Layout): Declaration[] {
  const types = new Map(unit.types.filter(isGlobalType).map((type) => [type.name, type]));
  const listedIn = new Map<number, string>();
  for (const type of unit.types) {
    if (type.kind !== 'datasec' || type.name === NO_SECTION) continue;
    for (const entry of type.entries) listedIn.set(entry.type, type.name);
  }

  return unit.elf.symbols.flatMap((symbol) => {
    const { name, binding } = symbol;
    if (binding === STB_LOCAL) return [];
    if (binding !== STB_GLOBAL && binding !== STB_WEAK) throw malformed(`'${name}' has the unknown binding ${binding}`);
    if (symbol.section >= SHN_LORESERVE) throw malformed(`'${name}' is in no section (compile with -fno-common)`);
    const placement = layout.placementAt(unit, symbol.section);
    if (symbol.section !== SHN_UNDEF && (placement === undefined || placement.repeated)) return [];

    const { btf } = unit;
    const type = types.get(name);
    if (btf === undefined)
      throw malformed(`it has no BTF, which the global '${name}' needs (compile with -g; with GCC, -gbtf)`);
    if (type === undefined) throw malformed(`failed to find BTF info for global/extern symbol '${name}'`);
    // bpftool's linker leaves some externs looking defined.
    const isExtern = placement === undefined || (symbol.type === STT_NOTYPE && type.linkage === LINKAGE_EXTERN);
    return [{ unit, symbol, btf, type, isExtern, section: isExtern ? listedIn.get(type.id) : placement.output.name }];
  });
}

function differenceOf(a: Declaration, b: Declaration): string | undefined {
  if (a.type.kind !== b.type.kind) return 'one is a function and the other a variable';
  const isMap = a.section === MAPS_SECTION || b.section === MAPS_SECTION;
  // Two definitions may differ: a weak variable that starts as 0 is in .bss, and its replacement in .data.
  if (a.section && b.section && a.section !== b.section && (a.isExtern || b.isExtern || isMap)) {
    return `section '${a.section}' against '${b.section}'`;
  }
  return (isMap ? mapDifference : typeDifference)({ btf: a.btf, id: a.type.type }, { btf: b.btf, id: b.type.type });
}

const STRONG = 3;

function strengthOf({ isExtern, section, symbol }: Declaration): number {
  if (isExtern) return section === undefined ? 0 : 1;
  return symbol.binding === STB_WEAK ? 2 : STRONG;
}

function add(global: Global, next: Declaration): void {
  const { chosen } = global;
  const conflict = (what: string): DrybpfError => new DrybpfError('conflict', what);
  const [name, other] = [next.symbol.name, chosen.unit.file];
  if (strengthOf(chosen) === STRONG && strengthOf(next) === STRONG) {
    throw conflict(`conflicting non-weak symbol '${name}': it is also defined in '${other}'`);
  }
  const difference = differenceOf(next, chosen);
  if (difference !== undefined) throw conflict(`global '${name}' does not match the one in '${other}': ${difference}`);
  global.declarations.push(next);
  if (strengthOf(next) > strengthOf(chosen)) global.chosen = next;
}

export function resolveGlobals(units: readonly Unit[], layout: Layout): Globals {
  const globals = new Map<string, Global>();
  forEachUnit(units, (unit) => {
    for (const declaration of declarationsOf(unit, layout)) {
      const global = globals.get(declaration.symbol.name);
      if (global !== undefined) add(global, declaration);
      else globals.set(declaration.symbol.name, { chosen: declaration, declarations: [declaration] });
    }
  });
  return globals;
}
