// Relocates a program's code: CO-RE, calls, maps, data and externs.
import { present, withContext } from '../base/errors.js';
import { type Patch, patchFor } from '../core/apply.js';
import type { CoreRelocator } from '../core/relocate.js';
import {
  BPF_PSEUDO_BTF_ID,
  BPF_PSEUDO_FUNC,
  BPF_PSEUDO_KFUNC_CALL,
  BPF_PSEUDO_MAP_FD,
  BPF_PSEUDO_MAP_VALUE,
  CALL,
  type Instruction,
  instruction,
  patched,
} from '../isa/instruction.js';
import type { BpfObject, Extern, FunctionSpec, MapSpec, Reference } from '../object/model.js';
import { notLoaded } from './failure.js';
import type { KernelSymbol } from './kernel-symbols.js';
import type { Layout } from './layout.js';

/** libbpf calls this helper, plus the extern's index, in place of a kfunc that the kernel lacks. */
const MISSING_KFUNC = 2_002_000_000;

export type CorePatches = ReadonlyMap<number, Patch>;

export interface RelocatedCode {
  readonly instructions: readonly Instruction[];
  /** What the immediates of map loads index. */
  readonly maps: readonly MapSpec[];
  /** By instruction: what the kernel lacks, for each that now calls a helper that does not exist. */
  readonly poisoned: ReadonlyMap<number, string>;
}

export interface Surroundings {
  readonly object: BpfObject;
  readonly symbols: ReadonlyMap<Extern, KernelSymbol>;
  readonly corePatchesOf: (spec: FunctionSpec) => CorePatches;
}

export function corePatchesFor(
  { name, instructions, coreRelocations }: FunctionSpec,
  relocator: () => CoreRelocator,
): CorePatches {
  return new Map(
    coreRelocations.map(({ insn, relocation }) => [
      insn,
      withContext(`failed to relocate insn #${insn} of '${name}' <${relocation.kind}>`, () =>
        patchFor(instructions, insn, relocator().fixupFor(relocation)),
      ),
    ]),
  );
}

class Relocation {
  readonly instructions: Instruction[] = [];
  readonly mapIndexes = new Map<MapSpec, number>();
  readonly poisoned = new Map<number, string>();

  constructor(
    private readonly layout: Layout,
    private readonly surroundings: Surroundings,
  ) {}

  append(spec: FunctionSpec, start: number): void {
    for (const slot of spec.instructions) this.instructions.push(slot);
    for (const [insn, patch] of this.surroundings.corePatchesOf(spec)) this.apply(start + insn, patch);
    for (const reference of spec.references) this.resolve(start + reference.insn, reference);
  }

  private apply(at: number, { slots, missing }: Patch): void {
    slots.forEach((slot, index) => (this.instructions[at + index] = slot));
    if (missing !== undefined) this.poisoned.set(at, missing);
  }

  private resolve(at: number, reference: Reference): void {
    switch (reference.kind) {
      case 'map':
        return this.set(at, BPF_PSEUDO_MAP_FD, this.indexOf(reference.map));
      case 'data':
        return this.set(at, BPF_PSEUDO_MAP_VALUE, this.indexOf(reference.map), reference.offset);
      case 'extern':
        return this.resolveExtern(at, reference.extern);
      case 'function': {
        const { code, src } = this.instructions[at];
        const distance = present(this.layout.get(reference.callee), 'the callee') - at - 1;
        return this.set(at, code === CALL ? src : BPF_PSEUDO_FUNC, distance);
      }
      case 'dangling':
        throw notLoaded(`insn #${at} calls a place where no function is; were its symbols stripped?`);
    }
  }

  private resolveExtern(at: number, extern: Extern): void {
    const { object, symbols } = this.surroundings;
    const isCall = this.instructions[at].code === CALL;
    if (isCall && extern.kind !== 'function') throw notLoaded(`insn #${at} calls the variable '${extern.name}'`);
    if (extern.kind === 'kconfig') {
      const map = object.maps.find(({ origin }) => origin === 'kconfig');
      return this.set(at, BPF_PSEUDO_MAP_VALUE, this.indexOf(present(map, 'the .kconfig map')), extern.offset);
    }
    const symbol = present(symbols.get(extern), 'the kernel symbol');
    if ('typeId' in symbol) return this.set(at, isCall ? BPF_PSEUDO_KFUNC_CALL : BPF_PSEUDO_BTF_ID, symbol.typeId, 0);
    if (!isCall) return this.set(at, 0, Number(BigInt.asIntN(32, symbol.address)), Number(symbol.address >> 32n));
    const poison = instruction(CALL, 0, 0, 0, MISSING_KFUNC + object.externs.indexOf(extern));
    this.apply(at, { slots: [poison], missing: `the kernel's types have no kfunc ${extern.name} with this prototype` });
  }

  /** `high` goes to the second slot of a 64-bit load; a call has none. */
  private set(at: number, src: number, imm: number, high?: number): void {
    const { instructions } = this;
    instructions[at] = patched(instructions[at], { src, imm });
    if (high === undefined || instructions[at].code === CALL) return;
    instructions[at + 1] = patched(instructions[at + 1], { imm: high });
  }

  private indexOf(map: MapSpec): number {
    const index = this.mapIndexes.get(map) ?? this.mapIndexes.size;
    this.mapIndexes.set(map, index);
    return index;
  }
}

export function relocate(layout: Layout, surroundings: Surroundings): RelocatedCode {
  const relocation = new Relocation(layout, surroundings);
  for (const [spec, start] of layout) relocation.append(spec, start);
  const { instructions, mapIndexes, poisoned } = relocation;
  return { instructions, maps: [...mapIndexes.keys()], poisoned };
}
