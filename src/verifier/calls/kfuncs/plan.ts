// Draws up the plan of a kfunc from its declaration, its flags and its behaviour.
import * as flag from '../../../spec/kfuncs/entry.js';
import { EACCES, EINVAL } from '../../../uapi/errno.js';
import { perProgram } from '../../program.js';
import { reject } from '../../refusal.js';
import { advanceIterator } from '../../resources/iterator-next.js';
import { acquireReference, releaseReference } from '../../resources/references.js';
import { atomicSection } from '../../resources/sections.js';
import { MAYBE_NULL, NON_OWNING, type Reg, UNINIT, UNKNOWN } from '../../state/register.js';
import { specialFieldsAt } from '../../state/special-fields.js';
import { MAX_REGISTER_ARGUMENTS } from '../../types/shapes.js';
import type { Walk } from '../../walk.js';
import { Call, inOrder, onArguments, returning, type Step } from '../plan.js';
import { BEHAVIOURS, notHeld } from './behaviours.js';
import { calledFunction, type KernelFunction } from './declarations.js';
import { parameterRules } from './parameters.js';
import { declaredPointer } from './results.js';

const needsSleepable =
  (errno: number, text: string): Step =>
  ({ walk }) => {
    if (!walk.maySleep) reject('sleeping-call', errno, text);
  };

const outsideSections: Step = ({ walk, name }) => {
  const section = atomicSection(walk);
  if (section !== undefined)
    reject('sleeping-call', EACCES, `kernel func ${name} is sleepable within ${section} region`);
};

const hasReference: Step = ({ released, name }) => {
  if (released !== undefined) return;
  reject('unowned-release', EINVAL, `release kernel function ${name} expects refcounted PTR_TO_BTF_ID`, 1);
};

const releases =
  (callee: KernelFunction): Step =>
  (call) => {
    const register = call.shown(call.released);
    if (!releaseReference(call.walk, call.walk.peek(register).refId)) notHeld(callee, register);
  };

/** Gives a returned pointer its chance of NULL, its reference and its id. */
function identified({ is, name, program }: KernelFunction, call: Call, pointer: Reg): Reg {
  const { walk } = call;
  // An object that the program owns cannot have reached a count of zero.
  const cannotFail = name === 'bpf_refcount_acquire_impl' && !walk.peek(1).has(NON_OWNING) && call.refId !== 0;
  const nullable = is(flag.MAY_RETURN_NULL) && !cannotFail;
  let id = nullable ? walk.newId() : 0;
  const refId = is(flag.ACQUIRES) ? acquireReference(walk) : pointer.refId;
  if (is(flag.ACQUIRES) && (nullable || !program.can.trustedPointers)) id = refId;
  if (id === 0 && specialFieldsAt(program, pointer)?.spinLock !== undefined) id = walk.newId();
  return pointer.with({ flags: pointer.flags | (nullable ? MAYBE_NULL : 0), id, refId });
}

function resultOf(callee: KernelFunction): (call: Call) => Reg {
  const { btf, result, name } = callee;
  if (result.kind !== 'ptr') return () => (result.kind === 'void' ? UNINIT : UNKNOWN);
  const pointerOf = BEHAVIOURS.get(name)?.result ?? declaredPointer(callee, btf.resolve(result.type));
  return (call) => identified(callee, call, pointerOf(call, callee));
}

const usesArguments =
  (count: number): Step =>
  ({ walk }) => {
    for (let register = 1; register <= count; register++) walk.frame.markRead(register);
  };

/** For the code that runs the program: Linux passes these kfuncs the layout of their object. */
const noteObject: Step = ({ walk, object, root }) => {
  const typeId = object?.typeId ?? root?.typeId;
  if (typeId !== undefined) walk.note.object = { typeId, nodeOffset: root?.nodeOffset ?? 0 };
};

function planOf(callee: KernelFunction): Step {
  const { name, is, params, program } = callee;
  if (!callee.isOffered) reject('kfunc-not-allowed', EACCES, `calling kernel function ${name} is not allowed`);
  if (params.length > MAX_REGISTER_ARGUMENTS) {
    reject('unsupported-signature', EINVAL, `Function ${name} has ${params.length} > ${MAX_REGISTER_ARGUMENTS} args`);
  }
  const sleeps = is(flag.SLEEPS);
  const asksFirst = program.can.trustedPointers;
  return inOrder(
    sleeps && asksFirst && needsSleepable(EACCES, `program must be sleepable to call sleepable kfunc ${name}`),
    onArguments(parameterRules(callee)),
    is(flag.RELEASES) && hasReference,
    sleeps && !asksFirst && needsSleepable(EINVAL, `kernel function ${name} is sleepable but the program is not`),
    sleeps && outsideSections,
    is(flag.RELEASES) && releases(callee),
    BEHAVIOURS.get(name)?.effect?.(callee),
    usesArguments(params.length),
    returning(resultOf(callee)),
    noteObject,
    is(flag.ITERATOR_NEXT) && ((call) => advanceIterator(call.walk, call.shown(call.iterator))),
  );
}

const plans = perProgram(() => new Map<KernelFunction, Step>());

export function checkKfuncCall(walk: Walk): void {
  const callee = calledFunction(walk.program, walk.insn);
  // The call of a missing weak kfunc is refused later, if it turns out not to be dead code.
  if (callee === undefined) return;
  const known = plans(walk.program);
  let plan = known.get(callee);
  if (plan === undefined) known.set(callee, (plan = planOf(callee)));
  plan(new Call(walk, callee.name));
}
