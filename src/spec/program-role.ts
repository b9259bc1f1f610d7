// What a program is for, as far as the tables of helpers, contexts and results ask.
import type { AttachType } from '../uapi/attach-types.js';
import type { ProgramType } from '../uapi/program-types.js';
import { includesRelease, type Release } from './capabilities.js';
import type { KernelProfile } from './kernel.js';

export interface ProgramRole {
  readonly kernel: KernelProfile;
  /** An extension has the type and the attach type of the program that it extends. */
  readonly type: ProgramType;
  readonly attachType: AttachType;
  readonly privileged: boolean;
  readonly sleepable: boolean;
  /** The kernel function that it attaches to (`bpf_lsm_file_open`, `bpf_iter_tcp`), or its struct_ops struct. */
  readonly hook?: string;
  /** For struct_ops, the member that it implements. */
  readonly member?: string;
  /** Whether it attaches to an LSM hook that may sleep. */
  readonly hookMaySleep?: boolean;
  /** Whether it attaches to another program. */
  readonly targetsProgram?: boolean;
}

/** A question that a table asks about a program. */
export type Condition = (role: ProgramRole) => boolean;

export const isPrivileged: Condition = (role) => role.privileged;

export const since =
  (release: Release): Condition =>
  (role) =>
    includesRelease(role.kernel.version, release);

export const attachedAs =
  (...types: readonly AttachType[]): Condition =>
  (role) =>
    types.includes(role.attachType);

/** Whether it is entered through a trampoline, which hands it the arguments of a function. */
export const hasTrampoline: Condition = ({ type, attachType }) =>
  type === 'lsm'
    ? attachType === 'lsm_mac'
    : type === 'tracing' && ['trace_fentry', 'trace_fexit', 'modify_return'].includes(attachType);
