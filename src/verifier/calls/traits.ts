// What the passes over the whole program know of a call before any path reaches it.
import { type Instruction, isHelperCall, isKfuncCall } from '../../isa/instruction.js';
import { prototypeFor } from '../../spec/helpers/availability.js';
import type { Helper } from '../../spec/helpers/entry.js';
import type { ArgumentKind } from '../../spec/helpers/kinds.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import * as kfunc from '../../spec/kfuncs/entry.js';
import type { CallTraits, Program } from '../program.js';
import { calledFunction, type KernelFunction } from './kfuncs/declarations.js';

const NONE: CallTraits = {};

const registersOf = (argumentCount: number, returnsVoid: boolean): number =>
  (2 << argumentCount) - (returnsVoid ? 2 : 1);

export const changesPacket = ({ can }: Program, helper: Helper): boolean =>
  helper.name === 'tail_call' ? can.tailCallsChangePacket : (helper.changesPacket ?? false);

function helperTraits(program: Program, helper: Helper): CallTraits {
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
    usedRegisters: registersOf(args.length, returns?.kind === 'void'),
    isFastcall: fastcall,
  };
}

function kfuncTraits({ is, isOffered, params, result }: KernelFunction): CallTraits {
  return {
    callback: is(kfunc.CALLS_BACK) ? 'sync' : is(kfunc.CALLS_BACK_LATER) ? 'async' : undefined,
    throws: is(kfunc.THROWS),
    allowedUnderLock: is(kfunc.UNDER_LOCK),
    usedRegisters: isOffered ? registersOf(params.length, result.kind === 'void') : undefined,
    isIteratorNext: isOffered && is(kfunc.ITERATOR_NEXT),
    isFastcall: isOffered && is(kfunc.INLINED),
  };
}

export function traitsOf(program: Program, insn: Instruction): CallTraits {
  const helper = isHelperCall(insn) ? helperNumbered(insn.imm) : undefined;
  if (helper !== undefined) return helperTraits(program, helper);
  const called = isKfuncCall(insn) ? calledFunction(program, insn) : undefined;
  return called === undefined ? NONE : kfuncTraits(called);
}
