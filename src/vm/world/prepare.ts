// Lays out the parts of a world that do not depend on the context, so that a fault in them shows in every run.
import { unknownName } from '../../btf/values/encode.js';
import type { Executable } from '../host.js';
import type { Machine } from '../machine.js';
import { sessionState } from '../state.js';
import { kernelSymbol } from '../symbols.js';
import { isWholeKernel, NOT_IN_TYPES, noteUnused } from './fields.js';
import { Placer } from './placer.js';
import { socketsOf } from './sockets.js';
import { checkTasks } from './tasks.js';

const preparedOf = sessionState(() => new Set<Executable>());

function setSymbol(placer: Placer, name: string, value: unknown): void {
  const { machine, types } = placer;
  const variable = types?.find(name, 'var');
  if (types && variable) {
    const bytes = machine.memory.at(kernelSymbol(machine, types, variable.id), types.sizeOf(variable.type));
    machine.atEnd(() => bytes.fill(0));
    placer.fill({ btf: types, id: variable.type }, bytes, value, `symbols.${name}`);
  } else if (types && isWholeKernel(types)) {
    const variables = types.ofKind('var').map((known) => known.name);
    throw unknownName('symbols', "the kernel's types have no variable", name, variables);
  } else noteUnused(machine, `symbols.${name}`, NOT_IN_TYPES);
}

export function prepareWorld(machine: Machine, program: Executable): void {
  const { task, tasks, sockets, symbols } = machine.environment.world;
  if (!(task ?? tasks ?? sockets ?? symbols) || preparedOf(machine).has(program)) return;
  preparedOf(machine).add(program);
  const placer = new Placer(machine, program);
  socketsOf(machine);
  checkTasks(placer);
  for (const [name, value] of Object.entries(symbols ?? {})) setSymbol(placer, name, value);
}
