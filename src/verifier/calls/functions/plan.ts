// A function of the program's own as a callee. A global one is known only by its declaration, as a kfunc is; the path
// goes on into a static one, which may then be called against its declaration.
import { EFAULT, EINVAL } from '../../../uapi/errno.js';
import { type Declaration, declarationOf } from '../../admission/function-info.js';
import { invalidatePacketPointers } from '../../memory/packet.js';
import { perProgram, type Program, type Subprogram } from '../../program.js';
import { attempt, Refusal, reject } from '../../refusal.js';
import { rulebook } from '../../rulebook.js';
import { type Reg, UNKNOWN } from '../../state/register.js';
import { isInteger, MAX_REGISTER_ARGUMENTS } from '../../types/shapes.js';
import type { Walk } from '../../walk.js';
import { enterFunction } from '../frames.js';
import { Call, onArguments, type Step } from '../plan.js';
import { CONTEXT, NUMBER, type Parameter, parameterAt } from './parameters.js';

interface Signature {
  readonly parameters: readonly Parameter[];
  readonly plan: Step;
}

const refuse = ({ name, isGlobal }: Subprogram, fault: string): never =>
  reject('unsupported-signature', EINVAL, isGlobal ? `Global function ${name}() ${fault}` : '');

function requireNumberResult({ btf, prototype }: Declaration, subprogram: Subprogram): void {
  if (!isInteger(btf.resolve(prototype.type))) refuse(subprogram, "doesn't return scalar. Only those are supported.");
}

const signatures = perProgram(() => new Map<Subprogram, Signature>());

function signatureOf(program: Program, subprogram: Subprogram): Signature {
  const known = signatures(program).get(subprogram);
  if (known !== undefined) return known;
  const declared = declarationOf(program.request, subprogram.index) ?? refuse(subprogram, '');
  const { params } = declared.prototype;
  if (params.length > MAX_REGISTER_ARGUMENTS) {
    refuse(subprogram, `with ${params.length} > ${MAX_REGISTER_ARGUMENTS} args. Buggy compiler.`);
  }
  // Older kernels ask this only of a function that they verify alone, and not at its calls.
  if (program.can.argumentTags) requireNumberResult(declared, subprogram);
  const parameters = params.map((_, index) => parameterAt(program, subprogram, declared, index));
  const signature = { parameters, plan: onArguments(parameters.map(({ rule }) => rule)) };
  signatures(program).set(subprogram, signature);
  return signature;
}

const MISMATCHED_BEFORE = new Refusal('subprogram-argument', EINVAL, '', undefined);

/** Holds R1 and onwards to the declaration. From the first mismatch on, that counts as unreliable. */
export function mismatchOf(walk: Walk, callee: Subprogram): Refusal | undefined {
  if (callee.unreliable) return MISMATCHED_BEFORE;
  const refusal = attempt(() => signatureOf(walk.program, callee).plan(new Call(walk, callee.name)));
  if (refusal === undefined) return undefined;
  if (refusal.errno === EFAULT) throw refusal;
  callee.unreliable = true;
  if (refusal.text !== '') walk.log.line(refusal.text);
  return refusal;
}

export const globalName = ({ can }: Program, { index, name }: Subprogram): string =>
  can.lazyGlobalFunctions ? `#${index} ('${name}')` : `#${index}`;

const notAllowed = (section: string): string =>
  `global function calls are not allowed ${section},\nuse static function instead`;

const checkPlace = rulebook<Walk>('call-under-lock', EINVAL, [
  { when: ({ state }) => state.lock !== undefined, says: notAllowed('while holding a lock') },
  { when: ({ state }) => state.preemptionDepth > 0, says: notAllowed('with preemption disabled') },
]);

export function callSubprogram(walk: Walk): void {
  const { program, log } = walk;
  const callee = program.calleeOf(walk.pc);
  const mismatch = mismatchOf(walk, callee);
  if (!callee.isGlobal) return enterFunction(walk, callee);

  checkPlace(walk);
  if (mismatch !== undefined) {
    const text = `Caller passes invalid args into func${globalName(program, callee)}`;
    reject('global-function-argument', mismatch.errno, text, mismatch.register);
  }
  if (log.level !== 0) log.line(`Func${globalName(program, callee)} is global and assumed valid.`);
  if (callee.changesPacket && program.can.checkedExtensions) invalidatePacketPointers(walk);
  callee.isCalled = true;
  walk.frame.receive(UNKNOWN);
}

const takesOnly = (parameters: readonly Parameter[], parameter: Parameter): boolean =>
  parameters.length === 1 && parameters[0] === parameter;

/** The main program gets its context however it is declared, but only a true declaration lets it be replaced. */
function isDeclaredAsMain({ program, log }: Walk, main: Subprogram): boolean {
  let parameters: readonly Parameter[] = [];
  const refusal = attempt(() => ({ parameters } = signatureOf(program, main)));
  if (refusal?.text) log.line(refusal.text);
  return takesOnly(parameters, CONTEXT) || (!program.can.argumentTags && !refusal && parameters.length === 0);
}

/** R1 and onwards at the start of the main program, an extension or a global function. */
export function entryArguments(walk: Walk, subprogram: Subprogram): Reg[] {
  const { program } = walk;
  const declared = declarationOf(program.request, subprogram.index);
  if (subprogram.index === 0 && program.request.type !== 'ext') {
    if (declared !== undefined) subprogram.unreliable = !isDeclaredAsMain(walk, subprogram);
    return [CONTEXT.onEntry(walk)];
  }
  if (declared !== undefined && !program.can.argumentTags) requireNumberResult(declared, subprogram);
  const { parameters } = signatureOf(program, subprogram);
  if (subprogram.isExceptionCallback && !takesOnly(parameters, NUMBER)) {
    reject('bad-exception-callback', EINVAL, 'exception cb only supports single integer argument');
  }
  return parameters.map(({ onEntry }) => onEntry(walk));
}
