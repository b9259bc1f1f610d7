// The context of tracing, LSM and struct_ops programs: the arguments of their target, eight bytes a word.
import { present } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { type BtfPointer, type BtfPrototype, isComposite } from '../../btf/types.js';
import { CONTEXT_STRUCTS } from '../../spec/kernel-structs.js';
import { ITERATOR_PREFIX, ITERATOR_TARGETS, type IteratorArgument } from '../../spec/targets/iterators.js';
import { lsmHookOf, UNTRUSTED_LSM_HOOKS } from '../../spec/targets/lsm.js';
import { STRUCT_OPS_KINDS } from '../../spec/targets/struct-ops.js';
import { tracepointArgumentMayBeError, tracepointArgumentMayBeNull } from '../../spec/targets/tracepoints.js';
import { type AttachTarget, attachTargetOf } from '../admission/attachment.js';
import type { Program } from '../program.js';
import type { TargetProgram } from '../request.js';
import { between } from '../scalar/conversion.js';
import {
  MAYBE_NULL,
  PERCPU,
  pointerTo,
  READ_ONLY,
  type Reg,
  scalar,
  TRUSTED,
  UNKNOWN,
  USER,
} from '../state/register.js';
import { isContextPointer } from '../types/context-type.js';
import { fitsRegister, hasSuffix, btfKindName, MAX_REGISTER_ARGUMENTS, MAX_TRACED_ARGUMENTS } from '../types/shapes.js';
import { kernelStruct } from '../types/structs.js';
import type { Walk } from '../walk.js';

/** What a load gives, or Linux's reason why there is none; the reason may be empty. */
type Reading = Reg | string;

const WORD = 8;

/** Undefined where the access is invalid. */
export function readTypedContext(walk: Walk, off: number, size: number): Reg | undefined {
  if (off < 0 || off >= WORD * MAX_TRACED_ARGUMENTS || off % size !== 0) return undefined;
  // An extension of a tracing program has that program's context, but reads it by its own target's declaration.
  const reading = readWord(walk.program, present(attachTargetOf(walk.program), 'the attach target'), off, size);
  if (typeof reading !== 'string') return reading.has(MAYBE_NULL) ? reading.with({ id: walk.newId() }) : reading;
  if (reading !== '') walk.log.line(reading);
  return undefined;
}

/** Which parameter the word belongs to; one past the last stands for the result. A struct may take two words. */
function argumentAt(btf: Btf, prototype: BtfPrototype | undefined, off: number): number {
  if (prototype === undefined) return off / WORD;
  let end = 0;
  const types = [...prototype.params, prototype].map(({ type }) => type);
  const index = types.findIndex((type) => off < (end += WORD * Math.ceil((btf.trySizeOf(type) ?? 0) / WORD)));
  return index < 0 ? types.length : index;
}

function readWord(program: Program, target: AttachTarget, off: number, size: number): Reading {
  const { btf, name, prototype } = target;
  const { attachType } = program;
  if (off % WORD !== 0) return `func '${name}' offset ${off} is not multiple of 8`;
  const index = argumentAt(btf, prototype, off);
  const count = prototype?.params.length ?? MAX_REGISTER_ARGUMENTS;
  const seesResult = ['lsm_mac', 'lsm_cgroup', 'trace_fexit', 'modify_return'].includes(attachType);
  if (index > count || (index === count && !seesResult)) return `func '${name}' doesn't have ${index + 1}-th argument`;
  if (prototype === undefined) return index === count && attachType === 'modify_return' ? '' : UNKNOWN;

  const type = btf.resolve(index === count ? prototype.type : prototype.params[index].type);
  if (index === count && attachType === 'modify_return' && (type.kind !== 'int' || !fitsRegister(type))) {
    return `ret type ${btfKindName(type)} not allowed for fmod_ret`;
  }
  if (fitsRegister(type) || type.kind === 'struct') {
    const range = index === count && attachType === 'lsm_mac' ? target.lsmReturns : undefined;
    return range === undefined ? UNKNOWN : scalar(between(range.min, range.max));
  }
  if (type.kind !== 'ptr') {
    return `func '${name}' arg${index} '${type.name || '(anon)'}' has type ${btfKindName(type)}. Only pointer access is allowed`;
  }
  if (size !== WORD && program.can.wholePointerLoads) return `func '${name}' size ${size} must be 8`;

  const walked =
    attachType === 'trace_iter' ? ITERATOR_TARGETS.get(name.slice(ITERATOR_PREFIX.length))?.[off] : undefined;
  if (walked !== undefined) return iteratorArgument(program, walked);
  if (type.type === 0 || btf.resolve(type.type).kind === 'int') return UNKNOWN;
  return structArgument(program, target, type, index);
}

function iteratorArgument(program: Program, argument: IteratorArgument): Reg {
  if (argument.kind === 'buffer')
    return pointerTo('buf', undefined, { flags: MAYBE_NULL | (argument.readOnly ? READ_ONLY : 0) });
  const flags = MAYBE_NULL | (argument.trusted && program.can.trustedPointers ? TRUSTED : 0);
  return pointerTo('btf_id', kernelStruct(program, argument.struct), { flags });
}

function argumentsAreTrusted({ request: { type }, attachType, can }: Program, { name }: AttachTarget): boolean {
  if (!can.trustedPointers) return false;
  if (type === 'lsm') return !UNTRUSTED_LSM_HOOKS.has(lsmHookOf(name) ?? '');
  return (
    type === 'struct_ops' || (type === 'tracing' && (attachType === 'trace_raw_tp' || attachType === 'trace_iter'))
  );
}

function structArgument(program: Program, target: AttachTarget, pointer: BtfPointer, index: number): Reading {
  const { btf, name, prototype } = target;
  const { attachProgram } = program.request;
  if (attachProgram !== undefined) return contextOfProgram(program, attachProgram, btf, pointer);
  const struct = btf.resolve(pointer.type);
  if (!isComposite(struct)) return `func '${name}' arg${index} type ${btfKindName(struct)} is not a struct`;

  const kind = STRUCT_OPS_KINDS.get(target.operations ?? '');
  const isTracepoint = program.attachType === 'trace_raw_tp' && program.can.nullableArguments;
  const markedNullable = kind?.nullable?.[name] === index && program.can.nullableArguments;
  if (!markedNullable)
    program.log.line(`func '${name}' arg${index} has btf_id ${struct.id} type ${btfKindName(struct)} '${struct.name}'`);
  if (isTracepoint && tracepointArgumentMayBeError(name, index)) return UNKNOWN;

  const nullable =
    markedNullable ||
    hasSuffix(prototype?.params.at(index)?.name ?? '', '__nullable') ||
    (isTracepoint && tracepointArgumentMayBeNull(name, index));
  const tag = btf.kindOf(pointer.type) === 'type_tag' ? btf.nameOf(pointer.type) : '';
  const unsafe = (nullable ? MAYBE_NULL : 0) | (tag === 'user' ? USER : tag === 'percpu' ? PERCPU : 0);
  const promoted =
    kind?.promotes?.[0] === struct.name && unsafe === 0 ? kernelStruct(program, kind.promotes[1]) : undefined;
  const flags = unsafe | (argumentsAreTrusted(program, target) ? TRUSTED : 0);
  return pointerTo('btf_id', promoted ?? { btf, typeId: struct.id }, { flags });
}

/** Of another program's pointers only its context can be followed, as the kernel's struct behind it. */
function contextOfProgram(program: Program, { request }: TargetProgram, btf: Btf, pointer: BtfPointer): Reading {
  const type = request.type === 'ext' ? (request.attachProgram?.request.type ?? 'ext') : request.type;
  const actual = isContextPointer(btf, pointer, type, program.can) ? CONTEXT_STRUCTS[type]?.actual : undefined;
  return actual === undefined ? '' : pointerTo('btf_id', kernelStruct(program, actual));
}
