// The context of tracing, LSM and struct_ops programs: the arguments of their target, laid out in words of eight bytes.
import { present } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { type BtfPointer, type BtfType, isComposite } from '../../btf/types.js';
import { CONTEXT_STRUCTS } from '../../spec/kernel-structs.js';
import { ITERATOR_PREFIX, ITERATOR_TARGETS } from '../../spec/targets/iterators.js';
import { lsmHookOf, UNTRUSTED_LSM_HOOKS } from '../../spec/targets/lsm.js';
import { STRUCT_OPS_KINDS } from '../../spec/targets/struct-ops.js';
import { tracepointArgumentMayBeError, tracepointArgumentMayBeNull } from '../../spec/targets/tracepoints.js';
import type { AttachType } from '../../uapi/attach-types.js';
import { type AttachTarget, attachTargetOf } from '../admission/attachment.js';
import { perProgram, type Program } from '../program.js';
import { between } from '../state/scalar.js';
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
import { btfKindName, fitsRegister, hasSuffix, MAX_REGISTER_ARGUMENTS, MAX_TRACED_ARGUMENTS } from '../types/shapes.js';
import { kernelStruct } from '../types/structs.js';
import type { Walk } from '../walk.js';

const WORD = 8;

interface Word {
  /** What a load gives; absent if it may not be loaded. */
  readonly value?: Reg;
  /** What Linux logs at each load, whether it allows it or not. */
  readonly remark?: string;
  /** It may only be loaded whole. */
  readonly isPointer?: boolean;
}

const NUMBER: Word = { value: UNKNOWN };

/** A parameter, or with the index after the last one's the result. */
interface Argument {
  readonly program: Program;
  readonly target: AttachTarget;
  readonly index: number;
  readonly offset: number;
}

interface PointerArgument extends Argument {
  readonly pointer: BtfPointer;
  readonly pointee: BtfType;
}

const subjectOf = ({ target, index }: Argument): string => `func '${target.name}' arg${index}`;

function elementOfIterator({ program, target, offset }: PointerArgument): Word | undefined {
  if (program.attachType !== 'trace_iter') return undefined;
  const element = ITERATOR_TARGETS.get(target.name.slice(ITERATOR_PREFIX.length))?.[offset];
  if (element === undefined) return undefined;
  if (element.kind === 'buffer')
    return { value: pointerTo('buf', undefined, { flags: MAYBE_NULL | (element.readOnly ? READ_ONLY : 0) }) };
  const flags = MAYBE_NULL | (element.trusted && program.can.trustedPointers ? TRUSTED : 0);
  return { value: pointerTo('btf_id', kernelStruct(program, element.struct), { flags }) };
}

/** Of another program's pointers only its context can be followed, as the kernel's struct behind it. */
function contextOfProgram({ program, target, pointer }: PointerArgument): Word | undefined {
  const traced = program.request.attachProgram?.request;
  if (traced === undefined) return undefined;
  const type = traced.type === 'ext' ? (traced.attachProgram?.request.type ?? 'ext') : traced.type;
  const actual = isContextPointer(target.btf, pointer, type, program.can) ? CONTEXT_STRUCTS[type]?.actual : undefined;
  return { value: actual === undefined ? undefined : pointerTo('btf_id', kernelStruct(program, actual)) };
}

function isTrustedPlace({ request: { type }, attachType, can }: Program, { name }: AttachTarget): boolean {
  if (!can.trustedPointers) return false;
  if (type === 'lsm') return !UNTRUSTED_LSM_HOOKS.has(lsmHookOf(name) ?? '');
  return (
    type === 'struct_ops' || (type === 'tracing' && (attachType === 'trace_raw_tp' || attachType === 'trace_iter'))
  );
}

const TAG_FLAGS: Readonly<Partial<Record<string, number>>> = { user: USER, percpu: PERCPU };

function kernelObject(argument: PointerArgument): Word {
  const { program, target, index, pointer, pointee } = argument;
  const { btf, name, prototype, operations = '' } = target;
  if (!isComposite(pointee)) return { remark: `${subjectOf(argument)} type ${btfKindName(pointee)} is not a struct` };
  const remark = `${subjectOf(argument)} has btf_id ${pointee.id} type ${btfKindName(pointee)} '${pointee.name}'`;
  const isTracepoint = program.attachType === 'trace_raw_tp' && program.can.nullableArguments;
  if (isTracepoint && tracepointArgumentMayBeError(name, index)) return { ...NUMBER, remark };

  const { nullable, promotes } = STRUCT_OPS_KINDS.get(operations) ?? {};
  const isOptional = nullable?.[name] === index && program.can.nullableArguments;
  const mayBeNull =
    isOptional ||
    hasSuffix(prototype?.params.at(index)?.name ?? '', '__nullable') ||
    (isTracepoint && tracepointArgumentMayBeNull(name, index));
  const tag = btf.type(pointer.type);
  const unsafe = (mayBeNull ? MAYBE_NULL : 0) | ((tag.kind === 'type_tag' ? TAG_FLAGS[tag.name] : 0) ?? 0);
  const struct =
    promotes?.[0] === pointee.name && unsafe === 0 ? kernelStruct(program, promotes[1]) : { btf, typeId: pointee.id };
  const value = pointerTo('btf_id', struct, { flags: unsafe | (isTrustedPlace(program, target) ? TRUSTED : 0) });
  return { value, remark: isOptional ? undefined : remark };
}

const bareAddress = ({ pointer, pointee }: PointerArgument): Word | undefined =>
  pointer.type === 0 || pointee.kind === 'int' ? NUMBER : undefined;

function wordOfType(argument: Argument, type: BtfType): Word {
  if (fitsRegister(type) || type.kind === 'struct') return NUMBER;
  if (type.kind !== 'ptr') {
    const found = `'${type.name || '(anon)'}' has type ${btfKindName(type)}`;
    return { remark: `${subjectOf(argument)} ${found}. Only pointer access is allowed` };
  }
  const it = { ...argument, pointer: type, pointee: argument.target.btf.resolve(type.type) };
  return { ...(elementOfIterator(it) ?? bareAddress(it) ?? contextOfProgram(it) ?? kernelObject(it)), isPointer: true };
}

/** How the attach types that see their target's result see it. `type` is undefined where the declaration is no guide. */
const RESULTS: Partial<Record<AttachType, (argument: Argument, type: BtfType | undefined) => Word>> = {
  trace_fexit: (argument, type) => (type ? wordOfType(argument, type) : NUMBER),
  lsm_cgroup: (argument, type) => (type ? wordOfType(argument, type) : NUMBER),
  lsm_mac(argument, type) {
    const range = argument.target.lsmReturns;
    if (range !== undefined) return { value: scalar(between(range.min, range.max)) };
    return type ? wordOfType(argument, type) : NUMBER;
  },
  modify_return(_, type) {
    if (type?.kind === 'int' && fitsRegister(type)) return NUMBER;
    return { remark: type && `ret type ${btfKindName(type)} not allowed for fmod_ret` };
  },
};

/** Each word is worked out on its first load, as a struct that it names may not be among the types at hand. */
const wordsOf = perProgram((program): readonly (() => Word)[] => {
  // An extension of a tracing program has that program's context, but reads it by its own target's declaration.
  const target = present(attachTargetOf(program), 'the attach target');
  const { btf, name, prototype } = target;
  const types = prototype
    ? [...prototype.params, prototype].map(({ type }) => btf.resolve(type))
    : new Array<undefined>(MAX_REGISTER_ARGUMENTS + 1).fill(undefined);
  // A struct may take two words, and a result of void takes none.
  const indexes = types.flatMap((type, index) =>
    new Array<number>(type ? Math.min(Math.ceil((btf.trySizeOf(type.id) ?? 0) / WORD), MAX_TRACED_ARGUMENTS) : 1).fill(
      index,
    ),
  );
  return Array.from({ length: MAX_TRACED_ARGUMENTS }, (_, word) =>
    lazy(() => {
      const index = indexes.at(word) ?? types.length;
      const [argument, type] = [{ program, target, index, offset: word * WORD }, types.at(index)];
      if (index < types.length - 1) return type ? wordOfType(argument, type) : NUMBER;
      const result = index < types.length ? RESULTS[program.attachType]?.(argument, type) : undefined;
      return result ?? { remark: `func '${name}' doesn't have ${index + 1}-th argument` };
    }),
  );
});

function wordAt(program: Program, off: number, size: number): Word {
  const words = wordsOf(program);
  if (off < 0 || off >= WORD * words.length || off % size !== 0) return {};
  const func = (): string => `func '${attachTargetOf(program)?.name}'`;
  if (off % WORD !== 0) return { remark: `${func()} offset ${off} is not multiple of 8` };
  const word = words[off / WORD]();
  return word.isPointer && size !== WORD && program.can.wholePointerLoads
    ? { remark: `${func()} size ${size} must be 8` }
    : word;
}

/** Undefined where the access is invalid. */
export function readTypedContext(walk: Walk, off: number, size: number): Reg | undefined {
  const { value, remark } = wordAt(walk.program, off, size);
  if (remark !== undefined) walk.log.line(remark);
  return value?.has(MAYBE_NULL) ? value.with({ id: walk.newId() }) : value;
}
