// Finds the function, tracepoint, hook or operation that a program attaches to. attach-sites.ts says whether it may.
import type { Btf } from '../../btf/btf.js';
import type { BtfPrototype } from '../../btf/types.js';
import type { ProgramRole } from '../../spec/program-role.js';
import type { ReturnRange } from '../../spec/program-types.js';
import { isSleepableLsmHook, lsmReturnsOf } from '../../spec/targets/lsm.js';
import { TRACEPOINT_PREFIX } from '../../spec/targets/tracepoints.js';
import { EINVAL } from '../../uapi/errno.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';
import { prototypeOf, requirePassable } from '../types/shapes.js';
import { kernelTypes } from '../types/structs.js';
import { checkOperation, checkSleepable, siteOf } from './attach-sites.js';
import { checkTargetProgram, requireSameSignature } from './target-program.js';

export interface AttachTarget {
  readonly btf: Btf;
  /** A function's, a tracepoint's without its prefix, or a struct_ops member's. */
  readonly name: string;
  /** Undefined for a subprogram whose callers do not keep to its declaration. */
  readonly prototype: BtfPrototype | undefined;
  readonly returnsVoid: boolean;
  /** What an LSM hook that returns anything may return. */
  readonly lsmReturns?: ReturnRange;
  /** For struct_ops, the struct of operations. */
  readonly operations?: string;
}

const targets = perProgram((): { target?: AttachTarget } => ({}));

/** Undefined for a program that attaches by no type id. */
export const attachTargetOf = (program: Program): AttachTarget | undefined => targets(program).target;

/** Valid once the target is resolved. */
export const roleOf = perProgram((program): ProgramRole => {
  const { request, type, attachType, privileged, sleepable } = program;
  const target = attachTargetOf(program);
  const hook = target?.operations ?? target?.name;
  return {
    kernel: request.kernel,
    type,
    attachType,
    privileged,
    sleepable,
    hook,
    member: target?.operations === undefined ? undefined : target.name,
    hookMaySleep: isSleepableLsmHook(request.kernel, hook ?? ''),
    targetsProgram: request.attachProgram !== undefined,
  };
});

const refuse = (text: string): never => reject('bad-attach-target', EINVAL, text);

function targetOf(btf: Btf, name: string, prototype: BtfPrototype | undefined): AttachTarget {
  return { btf, name, prototype, returnsVoid: prototype?.type === 0 };
}

function operationOf(program: Program): AttachTarget {
  const { attachBtfId: id, attachMember: index } = program.request;
  const btf = program.request.kernelTypes();
  const type = btf?.has(id) ? btf.type(id) : undefined;
  const struct = type?.kind === 'struct' ? type : undefined;
  const member = struct?.members.at(index);
  const prototype = btf && member && prototypeOf(btf, member.type);
  const operation = { program, id, index, struct: struct?.name ?? '', member: member?.name, prototype };
  checkOperation(operation);
  return { ...targetOf(kernelTypes(program), operation.member ?? '', prototype), operations: operation.struct };
}

function hookOf(program: Program): AttachTarget {
  const { type, attachBtfId: id, attachProgram } = program.request;
  if (id === 0) refuse('Tracing programs must provide btf_id');
  const btf =
    (attachProgram === undefined ? kernelTypes(program) : attachProgram.request.btf) ??
    refuse('FENTRY/FEXIT program can only be attached to another program annotated with BTF');
  const declared = btf.has(id) ? btf.type(id) : refuse(`attach_btf_id ${id} is invalid`);
  const isReliable = attachProgram === undefined || checkTargetProgram(program, attachProgram, declared);
  const site = siteOf(program);
  const hook = { program, btf, declared, prototype: isReliable ? prototypeOf(btf, id) : undefined };
  site.checkDeclaration(hook);

  const { name } = declared;
  const prototype = isReliable ? (hook.prototype ?? refuse('')) : undefined;
  if (declared.kind !== 'func') {
    // The first parameter is the tracepoint's own data, which programs do not see.
    const visible = prototype && { ...prototype, params: prototype.params.slice(1) };
    return targetOf(btf, name.slice(TRACEPOINT_PREFIX.length), visible);
  }
  if (type === 'ext') requireSameSignature(program, btf, declared);
  if (prototype !== undefined) requirePassable(btf, prototype, name);
  site.checkUse(hook);
  const target = targetOf(btf, name, prototype);
  const hasRange = type === 'lsm' && program.can.lsmReturnRanges && !target.returnsVoid;
  return hasRange ? { ...target, lsmReturns: lsmReturnsOf(name) } : target;
}

export function checkAttachment(program: Program): void {
  const { type, attachProgram } = program.request;
  checkSleepable(program);
  if (type === 'struct_ops') targets(program).target = operationOf(program);
  else if (type === 'tracing' || type === 'lsm' || type === 'ext') targets(program).target = hookOf(program);
  if (type === 'ext' && attachProgram !== undefined) {
    program.type = attachProgram.request.type;
    program.attachType = attachProgram.request.expectedAttachType;
    if (program.attachType === 'trace_iter') refuse('');
  }
}
