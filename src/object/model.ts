// A BPF object as inert data: what libbpf knows once it has opened one. Nothing here depends on a kernel.
import type { Btf } from '../btf/btf.js';
import type { CoreRelocation } from '../btf/ext.js';
import type { Instruction } from '../isa/instruction.js';
import type { SectionKind } from '../spec/sections.js';
import type { MapType } from '../uapi/map-types.js';

/** What an instruction refers to. `insn` counts from the start of its function. */
export type Reference = { readonly insn: number } & (
  | { readonly kind: 'map'; readonly map: MapSpec }
  | { readonly kind: 'data'; readonly map: MapSpec; readonly offset: number }
  | { readonly kind: 'extern'; readonly extern: Extern }
  /** A call of a function, or a load of its address. */
  | { readonly kind: 'function'; readonly callee: FunctionSpec }
  /** A call to where no function is, which stops only the programs that include it. */
  | { readonly kind: 'dangling' }
);

export interface SourceLine {
  readonly insn: number;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly text: string;
}

/** A function's code before relocation. Instruction indexes count from its start. */
export interface FunctionSpec {
  readonly name: string;
  /** Without a leading `?`. */
  readonly section: string;
  /** `hidden` is global to the linker and static to the verifier. */
  readonly linkage: 'static' | 'hidden' | 'global';
  readonly instructions: readonly Instruction[];
  /** By instruction. */
  readonly references: readonly Reference[];
  readonly coreRelocations: readonly { readonly insn: number; readonly relocation: CoreRelocation }[];
  /** The FUNC types that `.BTF.ext` gives; one, at 0, in all compiled code. */
  readonly signatures: readonly { readonly insn: number; readonly typeId: number }[];
  readonly lines: readonly SourceLine[];
}

/** A function outside `.text`: an entry point. */
export interface ProgramSpec extends FunctionSpec {
  /** Undefined where libbpf does not know the section's name. */
  readonly kind: SectionKind | undefined;
  /** False in a `?` section. */
  readonly autoload: boolean;
}

export interface MapDefinition {
  /** The type's number, which may be one that no kernel of ours knows. */
  readonly typeNumber: number;
  readonly type: MapType | undefined;
  readonly keySize: number;
  readonly valueSize: number;
  readonly maxEntries: number;
  readonly flags: number;
  readonly extra: bigint;
  /** Ids among the object's types; 0 for none. For global data, the value's is the DATASEC. */
  readonly keyTypeId: number;
  readonly valueTypeId: number;
}

interface MapBase extends MapDefinition {
  /** The name that the kernel is given, such as `fw.rodata`. */
  readonly name: string;
  readonly section: string;
}

/** A map declared in `.maps`, or in the legacy `maps`. */
export interface DeclaredMap extends MapBase {
  readonly origin: 'declared';
  readonly pinByName: boolean;
  readonly inner: MapDefinition | undefined;
  /** The initial entries of a map of maps and of a program array, by key. */
  readonly mapSlots: ReadonlyMap<number, MapSpec>;
  readonly programSlots: ReadonlyMap<number, ProgramSpec>;
  /** For an arena, the initial bytes of its global variables. */
  readonly data: Uint8Array | undefined;
}

/** The one-element array behind a section of global variables, or behind `.kconfig`. */
export interface DataMap extends MapBase {
  readonly origin: 'data' | 'rodata' | 'bss' | 'kconfig';
  /** Undefined where it starts as zeros. */
  readonly data: Uint8Array | undefined;
}

export interface StructOpsMap extends MapBase {
  readonly origin: 'struct_ops';
  /** False in a `?` section. */
  readonly autocreate: boolean;
  /** The struct, in the layout of `valueTypeId`. */
  readonly data: Uint8Array;
  /** By the index of the member that points to each. */
  readonly programs: ReadonlyMap<number, ProgramSpec>;
}

export type MapSpec = DeclaredMap | DataMap | StructOpsMap;

interface ExternBase {
  readonly name: string;
  readonly weak: boolean;
}

export interface KconfigExtern extends ExternBase {
  readonly kind: 'kconfig';
  readonly form: 'bool' | 'tristate' | 'char' | 'int' | 'string';
  readonly signed: boolean;
  /** Its place in the `.kconfig` map. */
  readonly offset: number;
  readonly size: number;
}

export interface KernelSymbolExtern extends ExternBase {
  readonly kind: 'variable' | 'function';
  /** The variable's type, 0 for a typeless one, or the function's prototype. */
  readonly typeId: number;
}

export type Extern = KconfigExtern | KernelSymbolExtern;

export interface BpfObject {
  /** The file's name up to its first dot, in at most 15 bytes. */
  readonly name: string;
  readonly littleEndian: boolean;
  readonly license: string;
  /** With libbpf's fix-ups: sections have their sizes and offsets, and externs look like definitions. */
  readonly btf: Btf | undefined;
  /** The same types under the same ids, as the compiler left them. */
  readonly compiledBtf: Btf | undefined;
  /** In libbpf's order, which is that of the file. */
  readonly programs: readonly ProgramSpec[];
  readonly subprograms: readonly FunctionSpec[];
  /** In libbpf's order: declared, global data, `.kconfig`, struct_ops. */
  readonly maps: readonly MapSpec[];
  readonly externs: readonly Extern[];
  /** Why libbpf would refuse this object, which other loaders take; empty where it would not. */
  readonly libbpfObjections: readonly string[];
  /** What loads, but not as its author meant. */
  readonly warnings: readonly string[];
}
