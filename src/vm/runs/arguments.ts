// The arguments and the result of a traced function, as words, from the world's `args` and `ret`.
import { viewOf } from '../../base/bytes.js';
import type { Btf } from '../../btf/btf.js';
import type { BtfParameter } from '../../btf/types.js';
import { shownValue, valueFault } from '../../btf/values/encode.js';
import { TRACEPOINT_PREFIX } from '../../spec/targets/tracepoints.js';
import type { Machine } from '../machine.js';
import type { Placer } from '../world/placer.js';
import { currentRun } from './current.js';

export const MAX_WORDS = 12;

export interface Prototype {
  readonly btf: Btf;
  readonly params: readonly BtfParameter[];
  readonly result: number;
}

/** Of a function, or of a pointer to one. */
export function prototypeAt(btf: Btf, typeId: number): Prototype | undefined {
  const declared = btf.resolve(typeId);
  const type = declared.kind === 'func' || declared.kind === 'ptr' ? btf.resolve(declared.type) : declared;
  if (type.kind !== 'func_proto') return undefined;
  // A tracepoint's first parameter is its own data, which programs do not see.
  const skipped = btf.nameOf(typeId).startsWith(TRACEPOINT_PREFIX) ? 1 : 0;
  return { btf, params: type.params.slice(skipped), result: type.type };
}

export function prototypeNamed(
  { machine, types }: Placer,
  name: string,
  kind: 'func' | 'typedef' = 'func',
): Prototype | undefined {
  const found = machine.environment.world.ctx && types?.find(name, kind);
  return types && found ? prototypeAt(types, found.id) : undefined;
}

export function describedArguments({ environment }: Machine): readonly unknown[] {
  const args = environment.world.ctx?.args ?? [];
  if (!Array.isArray(args)) throw valueFault('ctx.args', `expected an array, got ${shownValue(args)}`);
  if (args.length > MAX_WORDS) throw valueFault('ctx.args', `there may be ${MAX_WORDS} arguments at most`);
  return args;
}

/** A struct that is passed by value takes up to two words. */
export function wordsOf(placer: Placer, value: unknown, path: string, btf?: Btf, typeId = 0): bigint[] {
  const type = btf?.resolve(typeId);
  if (btf && type?.kind === 'ptr') return [placer.word(value, path, placer.target(btf, type.type))];
  const size = btf?.trySizeOf(typeId);
  const isNumber = typeof value === 'number' || typeof value === 'bigint';
  if (!btf || !size || size > 16 || (isNumber && size <= 8)) return [placer.word(value, path)];
  const bytes = new Uint8Array(16);
  if (value !== undefined) placer.fill({ btf, id: typeId }, bytes, value, path);
  return [0, 8].filter((at) => at < size).map((at) => viewOf(bytes).getBigUint64(at, true));
}

/** As many as the world gives. */
export const argumentWords = (placer: Placer, prototype?: Prototype): bigint[] =>
  describedArguments(placer.machine).flatMap((value, index) =>
    wordsOf(placer, value, `ctx.args[${index}]`, prototype?.btf, prototype?.params.at(index)?.type),
  );

export function resultWord(placer: Placer, prototype?: Prototype): bigint | undefined {
  const ret = currentRun(placer.machine).event?.result ?? placer.machine.environment.world.ctx?.ret;
  return ret === undefined ? undefined : wordsOf(placer, ret, 'ctx.ret', prototype?.btf, prototype?.result)[0];
}
