// What the passes over the whole program ask about a helper.
import { prototypeFor } from '../../spec/helpers/availability.js';
import type { Helper, Prototype } from '../../spec/helpers/entry.js';
import type { ArgumentKind } from '../../spec/helpers/kinds.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import type { CallTraits, Program } from '../program.js';

function traitsOf({ name, changesPacket }: Helper, { args, returns, fastcall }: Prototype): CallTraits {
  const takes = (wanted: ArgumentKind): boolean => args.some(({ kind }) => kind === wanted);
  const timing = takes('timer') ? 'async' : 'sync';
  return {
    callback: takes('callback') ? timing : undefined,
    changesPacket,
    isTailCall: name === 'tail_call',
    allowedUnderLock: name === 'spin_unlock',
    usedRegisters: (2 << args.length) - (returns?.kind === 'void' ? 2 : 1),
    isFastcall: fastcall,
  };
}

const known = new Map<Helper, CallTraits>();

export function helperTraits(program: Program, number: number): CallTraits {
  const helper = helperNumbered(number);
  if (helper === undefined) return {};
  if (helper.variants !== undefined) {
    // Some passes run before the attach target is known; no trait depends on it.
    const { request, type, attachType, privileged, sleepable } = program;
    const role = { kernel: request.kernel, type, attachType, privileged, sleepable };
    return traitsOf(helper, prototypeFor(helper, role) ?? helper);
  }
  let traits = known.get(helper);
  if (traits === undefined) known.set(helper, (traits = traitsOf(helper, helper)));
  return traits;
}
