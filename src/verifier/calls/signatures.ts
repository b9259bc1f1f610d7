// Holds a call to a subprogram to its declaration, and makes the arguments with which a function is verified alone.
import { EINVAL } from '../../uapi/errno.js';
import { declarationOf } from '../admission/function-info.js';
import { passOptionalMemory } from '../memory/arguments.js';
import type { Subprogram } from '../program.js';
import { attempt, reject } from '../refusal.js';
import { useDynptr } from '../resources/dynptrs.js';
import { isNull, isPlain, MAYBE_NULL, pointerTo, type Reg, TRUSTED, UNKNOWN } from '../state/register.js';
import { type Parameter, parametersOf, requireNumberResult } from '../types/signature.js';
import { typeName } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { checkArgumentOffset, checkArgumentType } from './argument-type.js';

export function checkSubprogramArguments(walk: Walk, callee: Subprogram): void {
  if (callee.unreliable) reject('subprogram-argument', EINVAL, '');
  parametersOf(walk.program, callee).forEach((parameter, index) => checkArgument(walk, index + 1, parameter));
}

function checkArgument(walk: Walk, register: number, parameter: Parameter): void {
  const reg = walk.peek(register);
  const refuse = (text: string): never => reject('subprogram-argument', EINVAL, text, register);
  switch (parameter.kind) {
    case 'number':
      if (reg.kind !== 'scalar') refuse(`R${register} is not a scalar`);
      return;
    case 'arena':
      if (reg.kind !== 'arena' && reg.kind !== 'scalar') refuse(`R${register} is not a pointer to arena or scalar.`);
      return;
    case 'context':
      checkArgumentOffset(reg, register);
      if (!isPlain(reg, 'ctx')) refuse(`arg#${register - 1} expects pointer to ctx`);
      return;
    case 'dynptr':
      checkArgumentOffset(reg, register);
      useDynptr(walk, register, { readOnly: true });
      return;
    case 'memory': {
      checkArgumentOffset(reg, register);
      const refusal = attempt(() => passOptionalMemory(walk, register, parameter.size));
      if (refusal !== undefined) throw refusal.withErrno(EINVAL);
      if (!parameter.nullable && reg.has(MAYBE_NULL)) refuse(`arg#${register - 1} is expected to be non-NULL`);
      return;
    }
    case 'kernel-object':
      if (parameter.nullable && isNull(reg)) return;
      checkArgumentType(
        walk,
        register,
        {
          kind: 'kernel-object',
          struct: typeName(parameter.target),
          optional: parameter.nullable,
        },
        '',
      );
      checkArgumentOffset(reg, register);
  }
}

function entryValue(walk: Walk, parameter: Parameter): Reg {
  switch (parameter.kind) {
    case 'number':
    case 'arena':
      return UNKNOWN;
    case 'context':
      return pointerTo('ctx', undefined);
    case 'dynptr':
      // The caller may pass any kind; slices of this one are the first to go stale.
      return pointerTo('dynptr_ptr', { type: 'skb', first: true }, { id: walk.newId() });
    case 'memory':
      return pointerTo(
        'mem',
        { size: parameter.size, dynptrId: 0 },
        { flags: parameter.nullable ? MAYBE_NULL : 0, id: walk.newId() },
      );
    case 'kernel-object':
      return pointerTo('btf_id', parameter.target, {
        flags: TRUSTED | (parameter.nullable ? MAYBE_NULL : 0),
        id: walk.newId(),
      });
  }
}

/** R1 and onwards at the start of the main program, an extension or a global function. */
export function entryArguments(walk: Walk, subprogram: Subprogram): Reg[] {
  const { program } = walk;
  if (subprogram.index === 0 && program.request.type !== 'ext') {
    noteMainSignature(walk, subprogram);
    return [pointerTo('ctx', undefined)];
  }
  const declared = declarationOf(program.request, subprogram.index);
  if (declared !== undefined && !program.can.argumentTags) requireNumberResult(declared, subprogram);
  const parameters = parametersOf(program, subprogram);
  if (subprogram.isExceptionCallback && (parameters.length !== 1 || parameters[0].kind !== 'number')) {
    reject('bad-exception-callback', EINVAL, 'exception cb only supports single integer argument');
  }
  return parameters.map((parameter) => entryValue(walk, parameter));
}

/** The main program gets its context however it is declared, but only a true declaration lets it be replaced. */
function noteMainSignature({ program, log }: Walk, main: Subprogram): void {
  if (program.request.functions.length === 0) return;
  let parameters: readonly Parameter[] = [];
  const refusal = attempt(() => (parameters = parametersOf(program, main)));
  if (refusal?.text) log.line(refusal.text);
  const mayOmitContext = !program.can.argumentTags && refusal === undefined && parameters.length === 0;
  main.unreliable = !mayOmitContext && (parameters.length !== 1 || parameters[0].kind !== 'context');
}
