// The loaded programs by id.
import { present } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import {
  BPF_PSEUDO_BTF_ID,
  BPF_PSEUDO_MAP_FD,
  BPF_PSEUDO_MAP_VALUE,
  type Instruction,
  isKfuncCall,
  LD_IMM64,
  patched,
} from '../isa/instruction.js';
import { kernelError } from '../maps/errors.js';
import type { LiveMap } from '../maps/live-map.js';
import { mapTypeFacts } from '../spec/map-types.js';
import { EINVAL } from '../uapi/errno.js';
import type { ProgramType } from '../uapi/program-types.js';
import type { VerifyRequest } from '../verifier/request.js';
import type { Accepted } from '../verifier/verdict.js';
import type { Executable } from '../vm/host.js';
import type { Kernel } from './kernel.js';
import type { Lifetime } from './lifetime.js';
import { type ProgramCode, type ProgramRecord, secondsNow } from './objects.js';
import type { Store } from './store.js';

/** These read kernel memory at offsets that were fixed at the load. */
const READ_KERNEL_MEMORY: readonly ProgramType[] = [
  'kprobe',
  'tracepoint',
  'raw_tracepoint',
  'raw_tracepoint_writable',
  'perf_event',
  'netfilter',
];

export const isMapLoad = ({ code, src }: Instruction): boolean =>
  code === LD_IMM64 && (src === BPF_PSEUDO_MAP_FD || src === BPF_PSEUDO_MAP_VALUE);

const dependsOnKernelTypes = ({ type, attachBtfId, instructions }: VerifyRequest, { facts }: Accepted): boolean =>
  attachBtfId !== 0 ||
  READ_KERNEL_MEMORY.includes(type) ||
  instructions.some((insn) => isKfuncCall(insn) || (insn.code === LD_IMM64 && insn.src === BPF_PSEUDO_BTF_ID)) ||
  facts().some(({ pointer }) => pointer === 'btf_id');

/** A program holds only the maps that it uses, so their indexes change. */
function codeOf(request: VerifyRequest, verdict: Accepted): ProgramCode {
  const renumber = (index: number): number => verdict.usedMaps.indexOf(index);
  return {
    instructions: request.instructions.map((insn) =>
      isMapLoad(insn) ? patched(insn, { imm: renumber(insn.imm) }) : insn,
    ),
    functions: request.functions,
    lines: request.lines,
    facts: verdict.facts().map((fact) => (fact.map === undefined ? fact : { ...fact, map: renumber(fact.map) })),
    subprograms: verdict.subprograms,
    kernelTypes: dependsOnKernelTypes(request, verdict) ? request.kernelTypes : undefined,
  };
}

export class Programs {
  private readonly executables = new Map<number, Executable>();

  constructor(
    private readonly kernel: Kernel,
    private readonly store: Store,
    private readonly lifetime: Lifetime,
  ) {}

  /** By ascending id. */
  all(): ProgramRecord[] {
    return this.store.catalog.programs.filter(({ id }) => this.lifetime.isVisible('prog', id));
  }

  get(id: number): ProgramRecord | undefined {
    if (!this.lifetime.isVisible('prog', id)) return undefined;
    return this.store.catalog.programs.find((program) => program.id === id);
  }

  /**
   * Loads a program that the verifier accepted. `maps` has the live map at each index of `request.maps` that
   * the code uses; `attachProgramId` is the program behind `request.attachProgram`.
   */
  add(
    request: VerifyRequest,
    verdict: Accepted,
    maps: readonly (LiveMap | undefined)[],
    attachProgramId = 0,
  ): ProgramRecord {
    const { type, name, license, flags, expectedAttachType, attachBtfId, attachMember, ifindex, privileged } = request;
    const used = verdict.usedMaps.map((index) => present(maps[index], `the live map at index ${index}`));
    const record: ProgramRecord = {
      type,
      name,
      license,
      flags,
      expectedAttachType,
      attachBtfId,
      attachMember,
      ifindex,
      privileged,
      id: ++this.store.catalog.lastIds.prog,
      tag: verdict.tag,
      attachProgramId,
      btfId: this.kernel.btfs.add(request.btf),
      mapIds: used.map(({ id }) => id),
      loadedAt: secondsNow(),
      uid: process.getuid?.() ?? 0,
      instructionCount: request.instructions.length,
      verifiedInsns: verdict.statistics.insns,
      bufferReach: verdict.bufferReach,
    };
    this.store.code.set(record.id, codeOf(request, verdict));
    for (const map of used.filter(({ descriptor }) => mapTypeFacts(descriptor.type).holds?.kind === 'prog')) {
      const mismatch = this.kernel.maps.claim(map, record);
      if (mismatch === undefined) continue;
      this.store.code.delete(record.id);
      throw kernelError(EINVAL, `map '${map.descriptor.name}': ${mismatch}`);
    }
    this.store.catalog.programs.push(record);
    this.lifetime.adopt('prog', record.id);
    return record;
  }

  /** Makes a program hold a map that its code does not use, such as the one with its metadata. */
  bindMap(program: ProgramRecord, map: LiveMap): void {
    if (!program.mapIds.includes(map.id)) program.mapIds.push(map.id);
  }

  /** The types that the program's kernel ids refer to. */
  kernelTypesOf(id: number): Btf | undefined {
    const { kernelTypes } = this.code(id);
    return kernelTypes
      ? kernelTypes()
      : (this.kernel.profile.types() ?? this.kernel.btfs.get(this.get(id)?.btfId ?? 0));
  }

  /** The program with its code and its live maps. It also serves as the target of another program's load. */
  executable(id: number): Executable | undefined {
    const record = this.get(id);
    if (!record) return undefined;
    const known = this.executables.get(id);
    if (known) return known;
    const { kernel } = this;
    const { instructions, functions, lines, facts, subprograms } = this.code(id);
    const maps = record.mapIds.map((mapId) => present(kernel.maps.get(mapId), `the map with id ${mapId}`));
    const request: VerifyRequest = {
      ...record,
      instructions,
      functions,
      lines,
      kernel: kernel.profile,
      kernelTypes: () => this.kernelTypesOf(id),
      maps: maps.map(({ descriptor }) => ({ map: descriptor })),
      btf: kernel.btfs.get(record.btfId),
      attachProgram: this.executable(record.attachProgramId),
      logLevel: 0,
    };
    const executable = { id, request, facts, subprograms, maps };
    this.executables.set(id, executable);
    return executable;
  }

  /** Drops what was read, after the store has changed beneath it. */
  forget(): void {
    this.executables.clear();
  }

  private code(id: number): ProgramCode {
    return present(this.store.code.get(id), `the code of program ${id}`);
  }
}
