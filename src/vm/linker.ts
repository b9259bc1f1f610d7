// Resolves what a program's code refers to, for the compiler: maps, variables, functions and calls.
import { present } from '../base/errors.js';
import { BPF_PSEUDO_BTF_ID, BPF_PSEUDO_FUNC, BPF_PSEUDO_MAP_VALUE, isKfuncCall } from '../isa/instruction.js';
import { HELPER_NAMES } from '../uapi/helpers.js';
import { calleeNamed } from './calls/dispatch.js';
import { subprogramAt, type Linkage, type ProbeKind } from './compile/linkage.js';
import type { Probes } from './environment.js';
import type { Executable } from './host.js';
import type { Machine } from './machine.js';
import { arenaOf, programArena } from './maps/arena.js';
import { describeMaps } from './maps/describe.js';
import { kernelSymbol } from './symbols.js';

export function probeKinds(probes: Probes): ProbeKind[] {
  const kinds = (['instruction', 'block', 'branch'] as const).filter((kind) => probes[kind]);
  return probes.call || probes.returned ? [...kinds, 'call'] : kinds;
}

/** The full name of the helper or kfunc that an instruction calls. */
export function calleeName({ request }: Executable, insn: number): string {
  const call = request.instructions[insn];
  if (!isKfuncCall(call)) return `bpf_${HELPER_NAMES[call.imm]}`;
  return present(request.kernelTypes(), "the kernel's types").nameOf(call.imm);
}

/** The attached extensions of a program, by the index of the function that each stands in for. */
export function extensionsOf(machine: Machine, program: Executable): Map<number, Executable> {
  const replaced = (extension: Executable): number => {
    const record = program.request.functions.find(({ typeId }) => typeId === extension.request.attachBtfId);
    return program.subprograms.findIndex(({ start }) => start === record?.insn);
  };
  return new Map(machine.host.extensionsOf(program.id).map((extension) => [replaced(extension), extension]));
}

/** `callbackAt` gives the address of one of the program's own functions. */
export function linkageFor(
  machine: Machine,
  program: Executable,
  slot: number,
  callbackAt: (subprogram: number) => number,
): Linkage {
  const { request, maps } = program;
  if (program.facts.some(({ pointer }) => pointer === 'map_ptr')) describeMaps(machine, program);

  const addressAt = (insn: number): number | bigint => {
    const { src, imm } = request.instructions[insn];
    if (src === BPF_PSEUDO_FUNC) return callbackAt(subprogramAt(program, insn));
    if (src === BPF_PSEUDO_BTF_ID) {
      return kernelSymbol(machine, present(request.kernelTypes(), "the kernel's types"), imm);
    }
    const map = machine.maps.of(maps[imm]);
    if (src !== BPF_PSEUDO_MAP_VALUE) return map.handle;
    const offset = request.instructions[insn + 1].imm >>> 0;
    if (map.descriptor.type === 'arena') return arenaOf(machine, map.live).userStart + BigInt(offset);
    return present(map.values.lookup(new Uint8Array(4)), "a variable's map value") + offset;
  };

  return {
    slot,
    probes: new Set(probeKinds(machine.environment.probes)),
    replaced: new Set(extensionsOf(machine, program).keys()),
    arena: programArena(machine, program),
    addressAt: (insn) => BigInt(addressAt(insn)),
    calleeAt: (insn) => calleeNamed(machine, calleeName(program, insn)),
    lookupPlan: (index) => machine.maps.of(maps[index]).values.lookupPlan(),
  };
}
