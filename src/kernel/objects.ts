// The kernel's objects as plain data. All of it is stored, so a field's meaning never changes.
import type { Btf } from '../btf/btf.js';
import type { Instruction } from '../isa/instruction.js';
import type { BufferReach, InstructionFacts } from '../spec/instruction-facts.js';
import type { MapAttributes } from '../spec/map-attributes.js';
import type { AttachType } from '../uapi/attach-types.js';
import type { ProgramType } from '../uapi/program-types.js';
import type { FunctionRecord, LineRecord, SubprogramSummary } from '../verifier/request.js';

export type ObjectKind = 'map' | 'prog' | 'link';

export interface ObjectRef {
  readonly kind: ObjectKind;
  readonly id: number;
}

/** A map's attributes, with what JSON cannot hold replaced. */
export interface MapShape extends Omit<MapAttributes, 'extra' | 'btf'> {
  /** In decimal. */
  readonly extra: string;
  /** 0 for none. */
  readonly btfId: number;
}

/** What the programs in a map, and those that call through it, must agree in. The first of them fixes it. */
export interface MapOwner {
  readonly type: ProgramType;
  readonly expectedAttachType: AttachType;
  readonly fragments: boolean;
  /** For programs whose context is a function's arguments, the id of that function's prototype; else 0. */
  readonly prototypeId: number;
  /** The cgroup storage maps that it uses. Stored state may lack the list, and then any will do. */
  readonly storageIds?: readonly number[];
}

export interface MapRecord extends MapShape {
  readonly id: number;
  readonly inner?: MapShape;
  readonly cpus: number;
  frozen: boolean;
  owner?: MapOwner;
  /** For struct_ops: the programs that its value names. */
  programIds: number[];
}

export interface ProgramRecord {
  readonly id: number;
  readonly type: ProgramType;
  /** In full; Linux keeps the first 15 characters. */
  readonly name: string;
  readonly tag: string;
  readonly license: string;
  readonly flags: number;
  readonly expectedAttachType: AttachType;
  readonly attachBtfId: number;
  readonly attachMember: number;
  /** The program that it traces or extends; 0 for none. */
  readonly attachProgramId: number;
  readonly ifindex: number;
  readonly btfId: number;
  /** The maps that its code uses, in order of first use, and then those bound to it. */
  readonly mapIds: number[];
  /** Seconds since 1970. */
  readonly loadedAt: number;
  readonly uid: number;
  readonly privileged: boolean;
  readonly instructionCount: number;
  /** How many instructions the verifier processed. */
  readonly verifiedInsns: number;
  readonly bufferReach?: BufferReach | undefined;
}

/** The part of a program that is read only to run or to print it. */
export interface ProgramCode {
  /** A map's load has the map's index in the record's `mapIds`. */
  readonly instructions: readonly Instruction[];
  readonly functions: readonly FunctionRecord[];
  readonly lines: readonly LineRecord[];
  readonly facts: InstructionFacts;
  readonly subprograms: readonly SubprogramSummary[];
  /** The kernel's types as they were at the load, where the code depends on them. */
  readonly kernelTypes: (() => Btf | undefined) | undefined;
}

/** Where a program runs. Two hooks are the same when all their fields are. */
export type Hook =
  | { readonly kind: 'xdp'; readonly ifindex: number; readonly mode: 'generic' | 'driver' | 'offload' }
  | { readonly kind: 'tcx'; readonly ifindex: number; readonly direction: 'ingress' | 'egress' }
  | { readonly kind: 'cgroup'; readonly cgroupId: number; readonly attachType: AttachType }
  | { readonly kind: 'socket_map'; readonly mapId: number; readonly attachType: AttachType }
  | { readonly kind: 'netns'; readonly attachType: AttachType }
  | { readonly kind: 'raw_tracepoint'; readonly name: string }
  /** The name is `category/event`. */
  | { readonly kind: 'tracepoint'; readonly name: string }
  /** With `multi` the name is a pattern, with `*` and `?`. */
  | {
      readonly kind: 'kprobe';
      readonly name: string;
      readonly offset: number;
      readonly retprobe: boolean;
      readonly multi: boolean;
    }
  | {
      readonly kind: 'uprobe';
      readonly path: string;
      readonly name: string;
      readonly offset: number;
      readonly retprobe: boolean;
      readonly multi: boolean;
    }
  /** fentry, fexit, fmod_ret, tp_btf, LSM and freplace: the program's record says which, and of what. */
  | { readonly kind: 'tracing'; readonly name: string }
  /** `mapId` is 0 unless it walks one map. */
  | { readonly kind: 'iter'; readonly name: string; readonly mapId: number }
  | { readonly kind: 'struct_ops'; readonly mapId: number };

/** A program on a hook with no link: it stays until it is detached. A struct_ops hook has the program 0. */
export interface Attachment {
  readonly programId: number;
  readonly hook: Hook;
  /** For a cgroup, `BPF_F_ALLOW_OVERRIDE` or `BPF_F_ALLOW_MULTI`; else 0. */
  readonly flags: number;
  /** Programs on one hook run in ascending order of this. */
  readonly order: number;
}

export interface LinkRecord extends Attachment {
  readonly id: number;
  detached: boolean;
}

export interface PinRecord extends ObjectRef {
  /** Absolute; under `/sys/fs/bpf` for the state's own folder. */
  readonly path: string;
  /** What the pin's file holds, so that no other file is taken for it. */
  readonly token: string;
  /** When the file was first seen to be gone, in seconds since 1970. */
  missingSince?: number;
}

/** An interface or a cgroup. */
export interface NamedRecord {
  readonly id: number;
  readonly name: string;
}

/** Everything but the maps' entries, the programs' code and the BTF. */
export interface Catalog {
  /** Ids are never used twice. BTF id 1 stands for the kernel's types. */
  readonly lastIds: Record<ObjectKind | 'btf' | 'order', number>;
  maps: MapRecord[];
  programs: ProgramRecord[];
  links: LinkRecord[];
  btfIds: number[];
  attachments: Attachment[];
  pins: PinRecord[];
  readonly interfaces: NamedRecord[];
  readonly cgroups: NamedRecord[];
  /** The simulated time since boot, in decimal nanoseconds. */
  clockNs: string;
}

export const KERNEL_BTF_ID = 1;
export const LOOPBACK_INDEX = 1;

export const emptyCatalog = (): Catalog => ({
  lastIds: { map: 0, prog: 0, link: 0, btf: KERNEL_BTF_ID, order: 0 },
  maps: [],
  programs: [],
  links: [],
  btfIds: [],
  attachments: [],
  pins: [],
  interfaces: [{ id: LOOPBACK_INDEX, name: 'lo' }],
  cgroups: [{ id: 1, name: '/' }],
  // Programs take a time of 0 for one that was never set.
  clockNs: '1000000000',
});

export const secondsNow = (): number => Math.floor(Date.now() / 1000);
