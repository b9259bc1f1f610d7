// What the verifier is asked: the counterpart of BPF_PROG_LOAD's attributes.
import type { Btf } from '../btf/btf.js';
import type { Instruction } from '../isa/instruction.js';
import type { KernelProfile } from '../spec/kernel.js';
import type { MapDescriptor } from '../spec/map-attributes.js';
import type { AttachType } from '../uapi/attach-types.js';
import type { ProgramType } from '../uapi/program-types.js';

export interface FunctionRecord {
  /** The index of the function's first instruction. */
  readonly insn: number;
  readonly typeId: number;
}

export interface LineRecord {
  readonly insn: number;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The source line, as the compiler stored it. */
  readonly text: string;
}

export interface MapBinding {
  readonly map: MapDescriptor;
  /** The value of a one-element array that is frozen and read-only to programs; loads from it are constants. */
  readonly constants?: Uint8Array;
}

/** A loaded program that another one traces or extends. */
export interface TargetProgram {
  readonly request: VerifyRequest;
  readonly subprograms: readonly SubprogramSummary[];
}

export interface SubprogramSummary {
  readonly start: number;
  /** One past its last instruction. */
  readonly end: number;
  /** Bytes below the frame pointer that it touches. */
  readonly stackDepth: number;
  readonly changesPacket: boolean;
  /** Whether some call passes it arguments that its BTF does not describe. */
  readonly unreliable: boolean;
  readonly isExceptionCallback: boolean;
}

export interface VerifyRequest {
  readonly kernel: KernelProfile;
  /**
   * What kfunc, ksym and attach ids refer to: the kernel's types, or with `--kernel-btf none` the
   * object's own. Read on first use.
   */
  readonly kernelTypes: () => Btf | undefined;
  readonly name: string;
  readonly type: ProgramType;
  /** `cgroup_inet_ingress`, whose number is 0, where none is given. */
  readonly expectedAttachType: AttachType;
  readonly flags: number;
  readonly license: string;
  /** Relocated. The `imm` of a BPF_PSEUDO_MAP_FD or BPF_PSEUDO_MAP_VALUE load indexes `maps`. */
  readonly instructions: readonly Instruction[];
  readonly maps: readonly MapBinding[];
  readonly btf: Btf | undefined;
  readonly functions: readonly FunctionRecord[];
  readonly lines: readonly LineRecord[];
  /** An id among the kernel's types or, with `attachProgram`, that program's; 0 for none. */
  readonly attachBtfId: number;
  /** For struct_ops, which member of the `attachBtfId` struct the program implements. */
  readonly attachMember: number;
  readonly attachProgram: TargetProgram | undefined;
  /** The device that the program is bound to; 0 for none. */
  readonly ifindex: number;
  /** False for a user with no capabilities. */
  readonly privileged: boolean;
  /** 0 builds no log; 1 and 2 are Linux's levels. */
  readonly logLevel: number;
}
