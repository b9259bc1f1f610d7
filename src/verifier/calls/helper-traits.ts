// What the passes over the whole program ask about a helper.
import { prototypeFor } from '../../spec/helpers/availability.js';
import type { Helper } from '../../spec/helpers/entry.js';
import type { ArgumentKind } from '../../spec/helpers/kinds.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import type { CallTraits, Program } from '../program.js';

export const changesPacket = ({ can }: Program, helper: Helper): boolean =>
  helper.name === 'tail_call' ? can.tailCallsChangePacket : (helper.changesPacket ?? false);

export function helperTraits(program: Program, number: number): CallTraits {
  const helper = helperNumbered(number);
  if (helper === undefined) return {};
  // Some passes run before the attach target is known; no trait depends on it.
  const { request, type, attachType, privileged, sleepable } = program;
  const variant =
    helper.variants && prototypeFor(helper, { kernel: request.kernel, type, attachType, privileged, sleepable });
  const { args, returns, fastcall } = variant ?? helper;
  const takes = (wanted: ArgumentKind): boolean => args.some(({ kind }) => kind === wanted);
  const timing = takes('timer') ? 'async' : 'sync';
  return {
    callback: takes('callback') ? timing : undefined,
    changesPacket: changesPacket(program, helper),
    allowedUnderLock: helper.name === 'spin_unlock',
    usedRegisters: (2 << args.length) - (returns?.kind === 'void' ? 2 : 1),
    isFastcall: fastcall,
  };
}
