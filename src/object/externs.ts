// An object's externs: kernel configuration values, kernel variables and kfuncs.
import { alignUp } from '../base/bytes.js';
import type { Btf } from '../btf/btf.js';
import { BTF_INT_BOOL, type BtfType, LINKAGE_EXTERN, isEnum, isSigned } from '../btf/types.js';
import { type ElfSymbol, SHN_UNDEF, STB_LOCAL, STB_WEAK, STT_NOTYPE } from '../elf/elf.js';
import { ENOENT, EOPNOTSUPP } from '../uapi/errno.js';
import type { Extern, KconfigExtern, KernelSymbolExtern } from './model.js';
import { type Reading, requireBtf, invalid } from './reading.js';

export const KCONFIG_SECTION = '.kconfig';
export const KSYMS_SECTION = '.ksyms';

type UnplacedOption = Omit<KconfigExtern, 'offset'> & { readonly alignment: number };

export const isExternSymbol = ({ section, binding, type, name }: ElfSymbol): boolean =>
  section === SHN_UNDEF && binding !== STB_LOCAL && type === STT_NOTYPE && name !== '';

const byName = (a: { name: string }, b: { name: string }): number => (a.name < b.name ? -1 : Number(a.name > b.name));

function scalarFormOf(type: BtfType): KconfigExtern['form'] | undefined {
  if (isEnum(type)) return type.name === 'libbpf_tristate' && [4, 8].includes(type.size) ? 'tristate' : undefined;
  if (type.kind !== 'int') return undefined;
  if (type.encoding & BTF_INT_BOOL) return type.size === 1 ? 'bool' : undefined;
  if (type.size === 1) return 'char';
  return [2, 4, 8].includes(type.size) ? 'int' : undefined;
}

function describeOption(btf: Btf, name: string, weak: boolean, typeId: number): UnplacedOption {
  const type = btf.resolve(typeId);
  const isText = type.kind === 'array' && type.length > 0 && scalarFormOf(btf.resolve(type.type)) === 'char';
  const form = isText ? 'string' : scalarFormOf(type);
  if (form === undefined) {
    throw invalid(`extern (kcfg) '${name}': type is unsupported: expected an integer, bool, tristate or string`);
  }
  const signed = type.kind === 'int' && isSigned(type);
  return { kind: 'kconfig', name, weak, form, signed, size: btf.sizeOf(typeId), alignment: btf.alignmentOf(typeId) };
}

/** Skeletons and programs' tags depend on this order: the most aligned first, then the smallest, then by name. */
function placeOptions(options: UnplacedOption[]): KconfigExtern[] {
  let end = 0;
  return options
    .sort((a, b) => b.alignment - a.alignment || a.size - b.size || byName(a, b))
    .map(({ alignment, ...option }) => {
      const offset = alignUp(end, alignment);
      end = offset + option.size;
      return { ...option, offset };
    });
}

/** In libbpf's order, which gives an unresolved kfunc the number that the verifier's message shows. */
export function readExterns({ elf, btf: types }: Reading): Extern[] {
  const symbols = elf.symbols.filter(isExternSymbol);
  if (symbols.length === 0) return [];
  const btf = requireBtf(types, `extern '${symbols[0].name}'`);
  const sectionOf = new Map(
    btf.ofKind('datasec').flatMap(({ name, entries }) => entries.map(({ type }) => [type, name])),
  );
  const options: UnplacedOption[] = [];
  const kernelSymbols: KernelSymbolExtern[] = [];
  for (const { name, binding } of symbols) {
    const declaration = btf.named(name).find((type) => type.kind === 'var' || type.kind === 'func');
    if (declaration?.linkage !== LINKAGE_EXTERN) throw invalid(`failed to find BTF for extern '${name}'`);
    const section = sectionOf.get(declaration.id);
    const weak = binding === STB_WEAK;
    if (section === KSYMS_SECTION) {
      const kind = declaration.kind === 'func' ? 'function' : 'variable';
      kernelSymbols.push({ kind, name, weak, typeId: btf.resolve(declaration.type).id });
    } else if (section === KCONFIG_SECTION) {
      options.push(describeOption(btf, name, weak, declaration.type));
    } else {
      throw invalid(
        `extern '${name}' is not defined: link the object with the one that defines it (gen object), ` +
          'or mark it __ksym or __kconfig',
        section === undefined ? ENOENT : EOPNOTSUPP,
      );
    }
  }
  return [...placeOptions(options), ...kernelSymbols.sort(byName)];
}
