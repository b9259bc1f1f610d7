// The shape of an entry in the helper table.
import type { HelperName } from '../../uapi/helpers.js';
import type { Release } from '../capabilities.js';
import type { Argument, Result } from './kinds.js';

/** What the verifier needs to know of a call. */
export interface Prototype {
  readonly args: readonly Argument[];
  /** An integer where not given. */
  readonly returns?: Result;
  readonly gplOnly?: boolean;
  /** Only for sleepable programs. */
  readonly sleeps?: boolean;
  /** Its memory arguments may point into the packet. */
  readonly takesPacket?: boolean;
  /** It is inlined and clobbers only R0, so a compiler's spills around the call can be dropped. */
  readonly fastcall?: boolean;
}

export interface HelperEntry extends Prototype {
  /** The first mainline release that has it. */
  readonly since: Release;
  /** Its C type, with `@` where its name goes. */
  readonly c: string;
  readonly purpose: string;
  /** What it returns when it fails; absent if it cannot fail. */
  readonly errors?: string;
  /** A call invalidates every pointer into the packet. */
  readonly changesPacket?: boolean;
  /** The kconfig option without which no program has it. */
  readonly option?: string;
  /** How the prototype differs for some program types; `availability.ts` says which get which. */
  readonly variants?: Readonly<Record<string, Partial<Prototype>>>;
}

export interface Helper extends HelperEntry {
  readonly number: number;
  /** Without the `bpf_` prefix. */
  readonly name: HelperName;
}

export type HelperEntries = Partial<Record<HelperName, HelperEntry>>;
