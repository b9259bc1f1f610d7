// What `link show` and `perf show` say of a link, and `perf attach`.
import { withContext } from '../base/errors.js';
import { linkTypeOf } from '../kernel/hook-rules.js';
import type { Kernel } from '../kernel/kernel.js';
import { type Hook, KERNEL_BTF_ID, type LinkRecord, type ProgramRecord } from '../kernel/objects.js';
import { hookForEvent, matchesPattern } from '../loader/attach-points.js';
import type { LinkType } from '../uapi/link-types.js';
import { pinObject } from './handles.js';

export interface LinkInfo {
  readonly id: number;
  readonly type: LinkType;
  readonly hook: Hook;
  readonly detached: boolean;
  /** Undefined for struct_ops. */
  readonly program: ProgramRecord | undefined;
  /** For a hook on an interface, its name. */
  readonly device: string | undefined;
  /** For a tracing link, the id of the program that it traces, or of the kernel's types. */
  readonly targetObjectId: number;
  /** For a multi-probe, the kernel functions that its pattern matches, as far as the kernel's types tell. */
  readonly functions: readonly string[];
  readonly pins: readonly string[];
}

function matchingFunctions({ profile }: Kernel, hook: Hook): string[] {
  if (hook.kind !== 'kprobe' || !hook.multi) return [];
  if (!/[*?]/.test(hook.name)) return [hook.name];
  return (profile.types()?.ofKind('func') ?? [])
    .map(({ name }) => name)
    .filter((name) => matchesPattern(hook.name, name));
}

export function describeLink(kernel: Kernel, { id, hook: stored, detached, programId }: LinkRecord): LinkInfo {
  const program = kernel.programs.get(programId);
  // To Linux, a `tp_btf` program is on a raw tracepoint.
  const isTyped = stored.kind === 'tracing' && program?.expectedAttachType === 'trace_raw_tp';
  const hook: Hook = isTyped ? { kind: 'raw_tracepoint', name: stored.name } : stored;
  return {
    id,
    hook,
    detached,
    program,
    type: linkTypeOf(hook),
    device: 'ifindex' in hook ? kernel.interfaces.get(hook.ifindex)?.name : undefined,
    targetObjectId: program?.attachProgramId || KERNEL_BTF_ID,
    functions: matchingFunctions(kernel, hook),
    pins: kernel.pins.pathsOf({ kind: 'link', id }),
  };
}

export function attachToEvent(kernel: Kernel, program: ProgramRecord, name: string, pinPath: string): LinkRecord {
  const link = withContext(`cannot attach ${program.name} to '${name}'`, () =>
    kernel.hooks.link(program.id, hookForEvent(program, name)),
  );
  pinObject(kernel, pinPath, { kind: 'link', id: link.id }, { makeFolders: false });
  return link;
}
