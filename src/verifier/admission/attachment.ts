// Finds the function, tracepoint, hook or operation that a program attaches to, and checks that it may.
import type { Btf } from '../../btf/btf.js';
import type { BtfPrototype, BtfType } from '../../btf/types.js';
import { isGplCompatible } from '../../spec/licenses.js';
import type { ProgramRole } from '../../spec/program-role.js';
import type { ReturnRange } from '../../spec/program-types.js';
import { isUntraceable, mayOverrideResultOf, maySleepIn, NEVER_RETURNING } from '../../spec/targets/functions.js';
import { ITERATOR_PREFIX, ITERATOR_TARGETS } from '../../spec/targets/iterators.js';
import { BOOLEAN_LSM_HOOKS, DISABLED_LSM_HOOKS, isSleepableLsmHook, lsmHookOf } from '../../spec/targets/lsm.js';
import { STRUCT_OPS_KINDS } from '../../spec/targets/struct-ops.js';
import { TRACEPOINT_PREFIX } from '../../spec/targets/tracepoints.js';
import { EINVAL, ENOTSUPP, EOPNOTSUPP, MAX_ERRNO } from '../../uapi/errno.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';
import { prototypeOf, requirePassable } from '../types/shapes.js';
import { kernelTypes } from '../types/structs.js';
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

const refuse = (text: string, errno = EINVAL): never => reject('bad-attach-target', errno, text);

function targetOf(btf: Btf, name: string, prototype: BtfPrototype | undefined): AttachTarget {
  return { btf, name, prototype, returnsVoid: prototype?.type === 0 };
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

function checkSleepable({ request: { type, expectedAttachType }, sleepable, can }: Program): void {
  if (type === 'syscall') {
    if (!sleepable) reject('not-sleepable', EINVAL, 'Syscall programs can only be sleepable');
    return;
  }
  if (!sleepable || type === 'kprobe') return;
  if (!can.sleepableStructOps) {
    if (expectedAttachType === 'lsm_cgroup')
      reject('not-sleepable', EINVAL, 'BPF_LSM_CGROUP programs cannot be sleepable');
    if (type === 'tracing' || type === 'lsm') return;
    reject('not-sleepable', EINVAL, 'Only fentry/fexit/fmod_ret, lsm, and kprobe/uprobe programs can be sleepable');
  }
  const allowed =
    type === 'tracing'
      ? ['trace_fentry', 'trace_fexit', 'modify_return', 'trace_iter'].includes(expectedAttachType)
      : type === 'struct_ops' || (type === 'lsm' && expectedAttachType !== 'lsm_cgroup');
  if (allowed) return;
  const kinds = 'fentry/fexit/fmod_ret, lsm, iter, uprobe, and struct_ops';
  reject('not-sleepable', EINVAL, `Only ${kinds} programs can be sleepable`);
}

function operationOf(program: Program): AttachTarget {
  const { attachBtfId, attachMember, license } = program.request;
  if (!isGplCompatible(license)) refuse('struct ops programs must have a GPL compatible license');
  if (attachBtfId === 0) refuse('', ENOTSUPP);
  const btf = kernelTypes(program);
  const struct = btf.has(attachBtfId) ? btf.type(attachBtfId) : undefined;
  const kind = STRUCT_OPS_KINDS.get(struct?.name ?? '');
  if (struct?.kind !== 'struct' || kind === undefined) {
    return refuse(`attach_btf_id ${attachBtfId} is not a supported struct`, ENOTSUPP);
  }
  const within = `of struct ${struct.name}`;
  const { name, type } =
    struct.members.at(attachMember) ?? refuse(`attach to invalid member idx ${attachMember} ${within}`);
  const prototype =
    prototypeOf(btf, type) ?? refuse(`attach to invalid member ${name}(@idx ${attachMember}) ${within}`);
  if (kind.unsupported?.includes(name)) refuse(`attach to unsupported member ${name} ${within}`, ENOTSUPP);
  if (program.sleepable && kind.sleepable?.includes(name) === false) {
    refuse(`attach to unsupported member ${name} ${within}`);
  }
  return { ...targetOf(btf, name, prototype), operations: struct.name };
}

function hookOf(program: Program): AttachTarget {
  const { type, attachBtfId: id, attachProgram, expectedAttachType } = program.request;
  if (id === 0) refuse('Tracing programs must provide btf_id');
  const btf =
    (attachProgram === undefined ? kernelTypes(program) : attachProgram.request.btf) ??
    refuse('FENTRY/FEXIT program can only be attached to another program annotated with BTF');
  const hook = btf.has(id) ? btf.type(id) : refuse(`attach_btf_id ${id} is invalid`);
  const reliable = attachProgram === undefined || checkTargetProgram(program, attachProgram, hook);
  if (type === 'ext' && attachProgram === undefined) refuse('Cannot replace kernel functions');

  if (expectedAttachType === 'trace_raw_tp') {
    if (attachProgram !== undefined) refuse('Only FENTRY/FEXIT progs are attachable to another BPF prog');
    return tracepointOf(btf, hook);
  }
  const byFunction = ['trace_iter', 'trace_fentry', 'trace_fexit', 'modify_return', 'lsm_mac', 'lsm_cgroup'];
  if (type !== 'ext' && !byFunction.includes(expectedAttachType)) refuse('');
  if (hook.kind !== 'func') return refuse(`attach_btf_id ${id} is not a function`);
  if (type === 'ext') requireSameSignature(program, btf, hook);
  const prototype = reliable ? (prototypeOf(btf, id) ?? refuse('')) : undefined;
  if (prototype !== undefined) requirePassable(btf, prototype, hook.name);
  const target = targetOf(btf, hook.name, prototype);

  if (expectedAttachType === 'trace_iter') {
    const isKnown =
      hook.name.startsWith(ITERATOR_PREFIX) && ITERATOR_TARGETS.has(hook.name.slice(ITERATOR_PREFIX.length));
    return isKnown && attachProgram === undefined ? target : refuse('');
  }
  checkTrampoline(program, target);
  return type === 'lsm' ? lsmTargetOf(program, target) : target;
}

function tracepointOf(btf: Btf, hook: BtfType): AttachTarget {
  if (hook.kind !== 'typedef') return refuse(`attach_btf_id ${hook.id} is not a typedef`);
  if (!hook.name.startsWith(TRACEPOINT_PREFIX))
    refuse(`attach_btf_id ${hook.id} points to wrong type name ${hook.name}`);
  const prototype = prototypeOf(btf, hook.id) ?? refuse('');
  // The first parameter is the tracepoint's own data, which programs do not see.
  return targetOf(btf, hook.name.slice(TRACEPOINT_PREFIX.length), { ...prototype, params: prototype.params.slice(1) });
}

/** Whether the program may run, sleep and change the result where it attaches. */
function checkTrampoline({ request, sleepable, can }: Program, { btf, name, prototype }: AttachTarget): void {
  const { kernel, type, expectedAttachType, attachProgram } = request;
  const seesResult = expectedAttachType === 'trace_fexit' || expectedAttachType === 'modify_return';
  if (seesResult && can.fexitChecks && prototype !== undefined && (btf.trySizeOf(prototype.type) ?? 0) > 8) {
    refuse(`Attach to function ${name} with a >8 byte return value is not supported for this attach type`, EOPNOTSUPP);
  }
  const inKernel = attachProgram === undefined;
  if (sleepable) {
    const allowed = type === 'lsm' ? isSleepableLsmHook(kernel, name) : maySleepIn(kernel, name);
    if (!allowed || !inKernel) reject('not-sleepable', EINVAL, `${name} is not sleepable`);
  } else if (expectedAttachType === 'modify_return') {
    if (!inKernel) refuse("can't modify return codes of BPF programs");
    if (!mayOverrideResultOf(kernel, name)) refuse(`${name}() is not modifiable`);
  }
  if (type !== 'tracing' || !inKernel) return;
  if (isUntraceable(kernel, name)) refuse('');
  if (seesResult && can.fexitChecks && NEVER_RETURNING.has(name)) {
    refuse('Attaching fexit/fmod_ret to __noreturn functions is rejected.');
  }
}

function lsmTargetOf({ request: { license, attachBtfId }, can }: Program, target: AttachTarget): AttachTarget {
  if (!isGplCompatible(license)) refuse('LSM programs must have a GPL compatible license');
  const hook =
    lsmHookOf(target.name) ?? refuse(`attach_btf_id ${attachBtfId} points to wrong type name ${target.name}`);
  if (DISABLED_LSM_HOOKS.has(hook)) refuse(`attach_btf_id ${attachBtfId} points to disabled hook ${target.name}`);
  if (target.returnsVoid || !can.lsmReturnRanges) return target;
  return { ...target, lsmReturns: BOOLEAN_LSM_HOOKS.has(hook) ? { min: 0, max: 1 } : { min: -MAX_ERRNO, max: 0 } };
}
