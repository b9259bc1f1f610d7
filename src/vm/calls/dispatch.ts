// Binds a call's name to its model, to an override, or to an error that says it has neither.
import type { Callee } from '../compile/linkage.js';
import type { Machine } from '../machine.js';
import { notModelled, type ArgumentKind, type Model, type ResultKind, type Signature } from './define.js';
import { modelOf } from './registry.js';

const RAW: Signature = { args: ['s64', 's64', 's64', 's64', 's64'], result: 's64' };

const FROM_REGISTER: Readonly<Record<ArgumentKind, (register: bigint) => number | bigint>> = {
  ptr: (register) => Number(BigInt.asIntN(32, register)),
  int: (register) => Number(BigInt.asIntN(32, register)),
  u32: (register) => Number(BigInt.asUintN(32, register)),
  wide: (register) => Number(BigInt.asUintN(64, register)),
  s64: (register) => register,
};

function toRegister(kind: ResultKind, value: unknown): bigint {
  if (typeof value === 'bigint') return value;
  return typeof value === 'number' ? BigInt(kind === 'int' ? value | 0 : value >>> 0) : 0n;
}

function callWithRegisters(machine: Machine, model: Model, registers: readonly bigint[]): bigint {
  const args = model.args.map((kind, index) => FROM_REGISTER[kind](registers[index]));
  return toRegister(model.result, Reflect.apply(model.run, undefined, [machine, ...args]));
}

export function calleeNamed(machine: Machine, name: string): Callee {
  const overridden = machine.environment.overrides.has(name);
  return { name, overridden, signature: overridden ? RAW : (modelOf(name) ?? RAW) };
}

/** The function to import for a call, with the signature that `calleeNamed` gave. */
export function bindCall(machine: Machine, name: string): WebAssembly.ImportValue {
  const model = modelOf(name);
  if (model && !machine.environment.overrides.has(name)) return model.bind(machine);
  return (...args: bigint[]) => {
    const original = (): bigint => (model ? callWithRegisters(machine, model, args) : notModelled(machine, name));
    const override = machine.environment.overrides.get(name);
    return override ? BigInt(override({ machine, name, args, original })) : original();
  };
}
