// Loads an object into a live kernel: its maps, then its programs, then the slots that name programs.
import { DrybpfError, present, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import type { ProgramRecord } from '../kernel/objects.js';
import type { LiveMap } from '../maps/live-map.js';
import type { BpfObject, MapSpec, ProgramSpec } from '../object/model.js';
import { strerror } from '../uapi/errno.js';
import { explain } from '../verifier/explain/explain.js';
import type { Explanation } from '../verifier/explain/explanation.js';
import type { Rejected } from '../verifier/verdict.js';
import { verify } from '../verifier/verify.js';
import { layOut } from './layout.js';
import { type MapSources, bindingOf, fillSlot, provideMaps } from './live-maps.js';
import { type ObjectOptions, PreparedObject, type PreparedProgram, type ProgramOptions } from './prepared.js';

export interface LoadOptions extends ObjectOptions, MapSources {
  /** By default those that libbpf loads. Slots that name the others stay empty. */
  readonly programs?: readonly ProgramSpec[] | undefined;
  readonly optionsFor?: (program: ProgramSpec) => Omit<ProgramOptions, 'target'>;
  /** The id of the loaded program that freplace and tracing programs attach to. */
  readonly targetId?: number | undefined;
  /** Given the log of each accepted program for which one was asked. */
  readonly onLog?: (program: ProgramSpec, log: string) => void;
}

export interface LoadedObject {
  readonly prepared: PreparedObject;
  readonly maps: ReadonlyMap<MapSpec, LiveMap>;
  readonly programs: ReadonlyMap<ProgramSpec, ProgramRecord>;
}

function reasonOf({ request, poisoned }: PreparedProgram, { rejection }: Rejected): string {
  const { message, errno, insn = -1 } = rejection;
  const line = request.lines.findLast((record) => record.insn <= insn);
  const missing = poisoned.get(insn);
  return `${message || strerror(errno)}${missing ? `: ${missing}` : ''}${line ? ` (${line.file}:${line.line})` : ''}`;
}

export class RejectedProgram extends DrybpfError {
  constructor(
    readonly program: PreparedProgram,
    readonly verdict: Rejected,
  ) {
    super('rejected', `the verifier rejects it: ${reasonOf(program, verdict)}`, { errno: verdict.rejection.errno });
  }

  get explanation(): Explanation {
    return explain(this.program.request, this.verdict, this.program.poisoned);
  }

  /** Linux's log, at level 1 unless more was asked for. */
  get log(): string {
    return this.verdict.log || verify({ ...this.program.request, logLevel: 1 }).log;
  }
}

/** A struct_ops program is loaded if a map that uses it is created, whatever its own section says. */
function autoloadedPrograms({ programs, maps }: BpfObject): ProgramSpec[] {
  const wanted = new Map<ProgramSpec, boolean>();
  for (const map of maps) {
    if (map.origin !== 'struct_ops') continue;
    for (const program of map.programs.values()) wanted.set(program, map.autocreate || wanted.get(program) === true);
  }
  return programs.filter((program) => wanted.get(program) ?? program.autoload);
}

/** A program, and all that it may reach through the initial entries of the program arrays that it uses. */
export function withTailCallTargets(object: BpfObject, program: ProgramSpec): ProgramSpec[] {
  const programs = new Set([program]);
  const maps = new Set<MapSpec>();
  for (const caller of programs) {
    for (const { references } of layOut(object, caller).keys()) {
      for (const reference of references) if (reference.kind === 'map') maps.add(reference.map);
    }
    for (const map of maps) {
      if (map.origin !== 'declared') continue;
      map.mapSlots.forEach((inner) => maps.add(inner));
      map.programSlots.forEach((callee) => programs.add(callee));
    }
  }
  return [...programs];
}

function loadProgram(
  kernel: Kernel,
  { prepared, maps }: LoadedObject,
  spec: ProgramSpec,
  options: LoadOptions,
): ProgramRecord {
  const { optionsFor, targetId = 0, onLog } = options;
  const liveMap = (map: MapSpec): LiveMap => present(maps.get(map), 'the map');
  const target = kernel.programs.executable(targetId);
  const program = prepared.prepare(spec, (map) => bindingOf(liveMap(map)), { ...optionsFor?.(spec), target });
  const { request } = program;
  const verdict = verify(request);
  if (!verdict.accepted) throw new RejectedProgram(program, verdict);
  if (verdict.log) onLog?.(spec, verdict.log);
  const record = kernel.programs.add(request, verdict, program.maps.map(liveMap), request.attachProgram ? targetId : 0);
  // So that a program's metadata, which its code does not read, stays with it.
  for (const [{ origin }, map] of maps) if (origin === 'rodata') kernel.programs.bindMap(record, map);
  return record;
}

/** Nothing but maps marked pin-by-name is pinned. A rejection is thrown as a `RejectedProgram`. */
export function loadObject(kernel: Kernel, object: BpfObject, options: LoadOptions = {}): LoadedObject {
  const prepared = new PreparedObject(object, kernel.profile, options);
  const maps = provideMaps(kernel, prepared, options);
  const programs = new Map<ProgramSpec, ProgramRecord>();
  const loaded = { prepared, maps, programs };
  for (const spec of options.programs ?? autoloadedPrograms(object)) {
    programs.set(
      spec,
      withContext(`prog '${spec.name}'`, () => loadProgram(kernel, loaded, spec, options)),
    );
  }
  for (const [spec, map] of maps) {
    // A reused program array is filled too: its old programs give way to the new ones.
    for (const [key, callee] of spec.origin === 'declared' ? spec.programSlots : []) {
      const record = programs.get(callee);
      if (record) fillSlot(kernel, map, key, record, callee.name);
    }
  }
  return loaded;
}
