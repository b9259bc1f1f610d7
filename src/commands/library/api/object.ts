// The public types of a kernel's settings and of a loaded object.
import type { Coverage } from '../coverage.js';
import type { Input, UntypedMap } from './maps.js';
import type { Attachment, Program } from './programs.js';

/** A file's path or URL, or its bytes. */
export type Source = string | { readonly href: string } | Uint8Array;

export interface KernelOptions {
  /** Whose rules apply. `6.12` by default. */
  readonly version?: '6.1' | '6.12';
  /** The kernel's types: raw BTF or an ELF file, plain or gzipped. By default each object's own stand in. */
  readonly btf?: Source;
  /** The kernel's configuration, plain or gzipped. By default every BPF feature is on. */
  readonly kconfig?: Source;
  /** 2 by default. */
  readonly cpus?: number;
  /** Enables the helpers and kfuncs that were proposed for Linux but never merged. */
  readonly proposals?: boolean;
  /** Verifies programs as for a user with no capabilities. */
  readonly unprivileged?: boolean;
  /** Counts what runs here. Many kernels may share one. */
  readonly coverage?: Coverage;
}

/** What an object holds. `gen skeleton FILE format ts` writes the exact one. */
export interface ObjectShape {
  readonly maps: object;
  readonly globals: object;
  readonly programs: object;
}

export interface UntypedShape {
  readonly maps: Readonly<Record<string, UntypedMap>>;
  readonly globals: Record<string, unknown>;
  readonly programs: Readonly<Record<string, Program>>;
}

export interface LoadOptions<Shape extends ObjectShape = UntypedShape> {
  /** Set before the programs are verified, so `const volatile` ones too. What is left out stays as compiled. */
  readonly globals?: { readonly [Name in keyof Shape['globals']]?: Input<Shape['globals'][Name]> };
  /** The programs to load. By default all whose section does not start with `?`. */
  readonly programs?: readonly (keyof Shape['programs'] & string)[];
  /** A section name, such as `xdp`, in place of the programs' own. */
  readonly type?: string;
  /** The program that `freplace`, `fentry` and `fexit` programs attach to. */
  readonly target?: Program;
}

export interface BpfObject<Shape extends ObjectShape = UntypedShape> {
  readonly maps: Shape['maps'];
  readonly globals: Shape['globals'];
  readonly programs: Shape['programs'];
  /** What did not stop the load, but may not be as the author meant. */
  readonly warnings: readonly string[];
  /** Attaches each loaded program whose section says where, as libbpf does. */
  attach(): Attachment;
}
