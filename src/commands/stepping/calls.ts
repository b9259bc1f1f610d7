// A call that is about to be made, with its arguments by name.
import { present } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { CALL, isHelperCall, isSubprogramCall } from '../../isa/instruction.js';
import type { Helper } from '../../spec/helpers/entry.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import { calleeName } from '../../vm/linker.js';
import type { Machine } from '../../vm/machine.js';
import { readableAt } from '../../vm/world/probe.js';
import { placeAt } from './code.js';
import { instructionAt, type Frame } from './frames.js';
import { bytesText, SHOWN_BYTES, typedText, valueOf, type Value } from './values.js';

export type Argument = Value & {
  readonly name: string;
  /** What it points to, where the call reads that. */
  readonly contents?: string | undefined;
};

export type CallMade = { readonly name: string; readonly args: readonly Argument[] };

const ARGUMENT_REGISTERS = ['r1', 'r2', 'r3', 'r4', 'r5'];

/** The words before each comma and the closing bracket of its C type; the rest of the registers for `...`. */
export function helperParameters({ c }: Helper): string[] {
  const parameters = c.slice(c.indexOf('@(') + 2, -1).replace(/\)\([^)]*\)/g, '');
  if (parameters === 'void') return [];
  const names = parameters
    .split(',')
    .flatMap((parameter) => /(\w+)\W*$/.exec(parameter.replace(/\[.*\]/, ''))?.[1] ?? []);
  return parameters.endsWith('...') ? [...names, ...ARGUMENT_REGISTERS.slice(names.length)] : names;
}

function typedParameters(btf: Btf | undefined, typeId: number): string[] {
  const declared = typeId ? btf?.type(typeId) : undefined;
  const prototype = declared?.kind === 'func' ? btf?.type(declared.type) : undefined;
  if (prototype?.kind !== 'func_proto') return ARGUMENT_REGISTERS;
  return prototype.params
    .slice(0, ARGUMENT_REGISTERS.length)
    .map(({ name }, index) => name || ARGUMENT_REGISTERS[index]);
}

function contentsOf(machine: Machine, { args }: Helper, values: readonly bigint[], index: number): string | undefined {
  const { memory } = machine;
  const [address, argument] = [Number(values[index]), args.at(index)];
  const read = (length: number): Uint8Array | undefined =>
    length > 0 && readableAt(machine, address, 'either') >= length ? memory.read(address, length) : undefined;
  const shown = (length: number): string | undefined => {
    const bytes = read(Math.min(length, SHOWN_BYTES));
    return bytes && bytesText(bytes, length);
  };
  if (!argument || argument.written) return undefined;
  if (argument.kind === 'memory') return shown(argument.bytes ?? Number(BigInt.asUintN(32, values[index + 1])));
  if (argument.kind === 'string') {
    const length = Array.from({ length: SHOWN_BYTES }, (_, at) => at).find((at) => memory.u8(address + at) === 0);
    return shown(length ?? SHOWN_BYTES + 1);
  }
  if (argument.kind !== 'map-key' && argument.kind !== 'map-value') return undefined;

  const map = machine.maps.at(Number(values[args.findIndex(({ kind }) => kind === 'map')])).descriptor;
  const [size, typeId] = argument.kind === 'map-key' ? [map.keySize, map.keyTypeId] : [map.valueSize, map.valueTypeId];
  const bytes = size <= SHOWN_BYTES ? read(size) : undefined;
  return map.btf && typeId && bytes ? typedText(map.btf, typeId, bytes) : shown(size);
}

/** The call at the innermost frame's instruction, if it is one. */
export function callIn(machine: Machine, frames: readonly Frame[]): CallMade | undefined {
  const { place, registers } = present(frames.at(-1), 'a frame');
  const { program, insn } = place;
  const instruction = instructionAt(place);
  if (instruction.code !== CALL) return undefined;
  const values = registers.slice(1);
  const named = (names: string[]): Argument[] =>
    names.map((name, at) => ({ name, ...valueOf(machine, frames, values[at]) }));

  if (isSubprogramCall(instruction)) {
    const { name, typeId, unreliable } = placeAt(program, insn + 1 + instruction.imm).within;
    return { name, args: named(typedParameters(program.request.btf, unreliable ? 0 : typeId)) };
  }
  const name = calleeName(program, insn);
  const helper = isHelperCall(instruction) ? helperNumbered(instruction.imm) : undefined;
  if (!helper) return { name, args: named(typedParameters(program.request.kernelTypes(), instruction.imm)) };
  const args = named(helperParameters(helper));
  return {
    name,
    args: args.map((argument, at) => ({ ...argument, contents: contentsOf(machine, helper, values, at) })),
  };
}
