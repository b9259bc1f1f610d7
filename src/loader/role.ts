// What a program is loaded as: its type, and what it attaches to.
import { DrybpfError } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { ProgramSpec } from '../object/model.js';
import { SECTION_KINDS, type SectionKind, sectionKindOf, sectionTargetOf } from '../spec/sections.js';
import type { AttachType } from '../uapi/attach-types.js';
import { ENOENT, ESRCH } from '../uapi/errno.js';
import type { TargetProgram } from '../verifier/request.js';
import { needsKernelTypes, notLoaded } from './failure.js';

export interface Role {
  readonly kind: SectionKind;
  /** The function, hook or tracepoint that the section names. */
  readonly target: string | undefined;
}

/** What the kernel's types call a target, where that is not its own name. */
const TARGET_PREFIXES: Partial<Record<AttachType, string>> = {
  trace_raw_tp: 'btf_trace_',
  lsm_mac: 'bpf_lsm_',
  lsm_cgroup: 'bpf_lsm_',
  trace_iter: 'bpf_iter_',
};

/** Reads the word after `type`: a section's name, or a program type as `prog show` prints it. */
export function roleNamed(name: string): Role {
  const kind = sectionKindOf(name) ?? SECTION_KINDS.find(({ type }) => type === name);
  if (kind === undefined) {
    throw new DrybpfError(
      'usage',
      `unknown program type '${name}': expected a section name, such as xdp, tc or kprobe`,
    );
  }
  return { kind, target: kind.takesTarget ? sectionTargetOf(name) : undefined };
}

/** The role that the user gave, with the section's target where it names none; else the section's. */
export function roleOf({ kind, section }: ProgramSpec, given: Role | undefined): Role {
  const target = given?.target ?? sectionTargetOf(section);
  const chosen = given?.kind ?? kind;
  if (chosen === undefined) {
    throw notLoaded(
      `missing BPF prog type: libbpf does not know the section name '${section}'; give one with \`type\``,
    );
  }
  return { kind: chosen, target };
}

function idInProgram(name: string | undefined, { request }: TargetProgram): number {
  if (request.btf === undefined) throw notLoaded(`the target program '${request.name}' has no BTF`);
  const found = request.btf.find(name ?? request.name, 'func');
  if (found === undefined) throw notLoaded(`'${name}' is not found in the BTF of the target program`, ENOENT);
  return found.id;
}

/** The id of a role's target among the kernel's types or those of `program`; 0 for a role that has none. */
export function attachIdOf(
  { kind, target }: Role,
  kernelTypes: () => Btf | undefined,
  program?: TargetProgram,
): number {
  if (!kind.targetInBtf) return 0;
  if (program) return idInProgram(target, program);
  if (kind.type === 'ext') throw notLoaded('freplace needs the program that it extends: name it with `target`');
  if (target === undefined) {
    throw notLoaded(`no BTF-based attach target is specified: give \`type ${kind.name}/NAME\``);
  }
  const kernel = kernelTypes();
  if (kernel === undefined) throw needsKernelTypes(`the attach target '${target}'`);
  const name = ((kind.attachType && TARGET_PREFIXES[kind.attachType]) ?? '') + target.replace(/^vmlinux:/, '');
  const found = kernel.find(name, kind.attachType === 'trace_raw_tp' ? 'typedef' : 'func');
  if (found === undefined) throw notLoaded(`failed to find kernel BTF type ID of '${target}'`, ESRCH);
  return found.id;
}
