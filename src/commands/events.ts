// `perf fire`: finds the programs on a tracepoint, function or hook, and runs them in Linux's order.
import { closest } from 'fastest-levenshtein';
import { DrybpfError, present, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Attachment, Hook, ProgramRecord } from '../kernel/objects.js';
import { withMachine } from '../kernel/test-run.js';
import { hookForSection, matchesPattern } from '../loader/attach-points.js';
import { SYSCALL_PREFIX } from '../spec/kernel-symbols.js';
import { ATTACH_TYPES } from '../uapi/attach-types.js';
import { ENOENT } from '../uapi/errno.js';
import { withoutCategory } from '../uapi/tracepoints.js';
import type { Environment } from '../vm/environment.js';
import type { Machine } from '../vm/machine.js';
import type { TraceEvent } from '../vm/runs/current.js';
import type { RunInput, RunResult } from '../vm/runs/request.js';
import { runProgram } from '../vm/runs/run.js';
import { cgroupLineage } from '../vm/world/tasks.js';

export interface ProgramRun extends RunResult {
  readonly programId: number;
  readonly program: string;
}

export interface FireRequest extends Pick<RunInput, 'context' | 'data'> {
  readonly environment?: Partial<Environment> | undefined;
}

interface Listener {
  readonly program: ProgramRecord;
  readonly event: TraceEvent;
}

/** A section's prefix, as in `kretprobe/` or `lsm.s/`. */
const PREFIX =
  /^([ku](?:ret)?probe|k(?:ret)?syscall|fentry|fexit|fmod_ret|lsm|tp_btf|(?:raw_)?(?:tp|tracepoint))(?:\.\w+)*\//;

function eventOf(hook: Hook | undefined, program?: ProgramRecord): TraceEvent | undefined {
  const attachType = program?.expectedAttachType;
  switch (hook?.kind) {
    case 'tracepoint':
    case 'raw_tracepoint':
      return { kind: 'tracepoint', name: hook.name };
    case 'kprobe':
      return { kind: 'function', name: hook.name, phase: hook.retprobe ? 'exit' : 'entry' };
    case 'uprobe': {
      const name = `${hook.path}:${hook.name || `0x${hook.offset.toString(16)}`}`;
      return { kind: 'user-function', name, phase: hook.retprobe ? 'exit' : 'entry' };
    }
    case 'tracing':
      if (program?.type === 'ext') return undefined;
      if (attachType === 'trace_raw_tp') return { kind: 'tracepoint', name: hook.name };
      if (program?.type === 'lsm') return { kind: 'hook', name: hook.name };
      return { kind: 'function', name: hook.name, phase: attachType === 'trace_fexit' ? 'exit' : 'entry' };
    case 'iter':
      return { kind: 'hook', name: `iter/${hook.name}` };
    case 'cgroup':
      return { kind: 'hook', name: hook.attachType, cgroupId: hook.cgroupId };
    default:
      return undefined;
  }
}

/** For a run of one program: what its section names, if that is well formed. */
export function eventOfSection(section: string): TraceEvent | undefined {
  try {
    const hook = hookForSection(section.replace(/^\?/, ''));
    const event = hook?.kind === 'tracing' ? undefined : eventOf(hook);
    // A session probe runs at both ends; the world's `ret` tells them apart.
    return event && section.includes('.session') ? { kind: event.kind, name: event.name } : event;
  } catch (error) {
    if (error instanceof DrybpfError) return undefined;
    throw error;
  }
}

/** For a run of one program: the tracepoint or probe that it is attached to. */
export function eventOfProgram({ hooks }: Kernel, id: number): TraceEvent | undefined {
  const probes = hooks.links().filter(({ hook }) => /probe$|tracepoint$/.test(hook.kind));
  return eventOf(probes.find(({ programId }) => programId === id)?.hook);
}

function listenersOf(kernel: Kernel, attachments: readonly Attachment[]): Listener[] {
  return attachments.flatMap(({ programId, hook }): Listener[] => {
    const program = kernel.programs.get(programId);
    const event = eventOf(hook, program);
    if (!program || !event) return [];
    const isSession = program.expectedAttachType === 'trace_kprobe_session';
    return [{ program, event }, ...(isSession ? [{ program, event: { ...event, phase: 'exit' as const } }] : [])];
  });
}

function hears({ kind, name }: TraceEvent, wanted: string): boolean {
  if (kind !== 'tracepoint') return kind === 'hook' ? name === wanted : matchesPattern(name, wanted);
  const full = wanted.replace(':', '/');
  return name === full || name === withoutCategory(full) || withoutCategory(name) === full;
}

/** Entry programs, then those that may change the result, then exit programs. */
const turnOf = ({ program, event }: Listener): number =>
  event.phase === 'exit' ? 2 : Number(program.expectedAttachType === 'modify_return');

function listenersTo(kernel: Kernel, machine: Machine, text: string): Listener[] {
  const cgroupHook = ATTACH_TYPES.find((type) => type === text && /cgroup/.test(type));
  const cgroupId = cgroupLineage(machine, machine.environment.world.task).findLast((id) => kernel.hasCgroup(id)) ?? 1;
  if (cgroupHook) return listenersOf(kernel, kernel.hooks.effective(cgroupId, cgroupHook));

  const [whole = '', prefix = ''] = PREFIX.exec(text) ?? [];
  const name = (prefix.endsWith('syscall') ? SYSCALL_PREFIX : '') + text.slice(whole.length);
  const phase = /^(.ret|fexit)/.test(prefix) ? 'exit' : /^[kuf]/.test(prefix) ? 'entry' : undefined;
  const found = listenersOf(kernel, kernel.hooks.all())
    .filter(({ event }) => hears(event, name) && (phase === undefined || event.phase === phase))
    .sort((a, b) => turnOf(a) - turnOf(b));
  const isShared = new Set(found.map(({ program }) => program.type)).size > 1;
  return found.map(({ program, event }) => ({
    program,
    event: { ...event, isShared, name: event.kind === 'function' ? name : event.name },
  }));
}

function nothingAttached(kernel: Kernel, name: string): Error {
  const names = listenersOf(kernel, kernel.hooks.all()).map(({ event }) => event.name);
  const others = names.filter((other) => other !== name);
  const hint =
    others.length > 0 ? `did you mean '${closest(name.slice(0, 200), others)}'?` : 'see `perf attach` and `autoattach`';
  return new DrybpfError('not_found', `no program is attached to '${name}'; ${hint}`, { errno: ENOENT });
}

export function runAttached(kernel: Kernel, machine: Machine, programId: number, input: RunInput): ProgramRun {
  const executable = present(kernel.executable(programId), 'an attached program');
  const program = executable.request.name;
  return { program, programId, ...withContext(program, () => runProgram(machine, executable, input)) };
}

/** Whether the program's result, unless it is 0, becomes that of the function or hook. */
const decides = ({ expectedAttachType: type }: ProgramRecord): boolean =>
  type === 'modify_return' || type === 'lsm_mac';

/** Throws if no program is attached. */
export function fireEvent(
  kernel: Kernel,
  name: string,
  { environment = {}, ...input }: FireRequest = {},
): ProgramRun[] {
  return withMachine(kernel, environment, (machine) => {
    const listeners = listenersTo(kernel, machine, name);
    if (listeners.length === 0) throw nothingAttached(kernel, name);
    const runs: ProgramRun[] = [];
    let result: bigint | undefined;
    for (const { program, event } of listeners) {
      if (result !== undefined && decides(program)) continue;
      const run = runAttached(kernel, machine, program.id, { ...input, event: { ...event, result } });
      const overridden = run.effects?.findLast(({ effect }) => effect === 'override_return')?.value;
      if (overridden !== undefined) result = BigInt(overridden);
      else if (decides(program) && run.retval !== 0) result = BigInt(run.retval | 0);
      runs.push(run);
    }
    return runs;
  });
}
