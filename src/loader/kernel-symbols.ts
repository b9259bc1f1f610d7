// Resolves `.ksyms` externs: kernel variables and kfuncs.
import type { Btf } from '../btf/btf.js';
import type { BtfFunction } from '../btf/types.js';
import { TypeComparison, essentialName } from '../core/compatibility.js';
import type { BpfObject, Extern, KernelSymbolExtern } from '../object/model.js';
import { symbolAddress } from '../spec/kernel-symbols.js';
import { notLoaded } from './failure.js';

/** A weak symbol that the kernel lacks has the address 0. */
export type KernelSymbol = { readonly typeId: number } | { readonly address: bigint };

const ABSENT: KernelSymbol = { address: 0n };

/** The proposed calls lie on top of the kernel's types, and hide its own static `bpf_mkdir`. */
function findFunction(kernel: Btf, name: string): BtfFunction | undefined {
  const functions = kernel.named(name).filter((type) => type.kind === 'func');
  return functions.find(({ id }) => id >= kernel.firstId) ?? functions.at(0);
}

function resolveTyped({ kind, name, weak, typeId }: KernelSymbolExtern, local: Btf, kernel: Btf): KernelSymbol {
  const isFunction = kind === 'function';
  const found = isFunction
    ? (findFunction(kernel, essentialName(name)) ?? findFunction(kernel, name))
    : kernel.find(name, 'var');
  const subject = `extern (${isFunction ? 'func' : 'var'} ksym) '${name}'`;
  if (found === undefined) {
    if (weak) return ABSENT;
    throw notLoaded(`${subject}: not found in kernel BTF`);
  }
  if (new TypeComparison(local, kernel).shapesAgree(typeId, kernel.resolve(found.type).id)) return { typeId: found.id };
  // Flavors of one kfunc are told apart by their prototypes.
  if (weak && isFunction) return ABSENT;
  throw notLoaded(`${subject}: its type is incompatible with the kernel's`);
}

/** `kernelTypes` is asked only if some symbol has a type. */
export function resolveKernelSymbols(
  { externs, btf }: BpfObject,
  kernelTypes: () => Btf | undefined,
): Map<Extern, KernelSymbol> {
  const symbols = new Map<Extern, KernelSymbol>();
  for (const extern of externs) {
    if (extern.kind === 'kconfig') continue;
    const kernel = extern.typeId === 0 ? undefined : kernelTypes();
    symbols.set(extern, btf && kernel ? resolveTyped(extern, btf, kernel) : { address: symbolAddress(extern.name) });
  }
  return symbols;
}
