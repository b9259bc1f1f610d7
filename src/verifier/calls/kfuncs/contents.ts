// Rules on what a kfunc's pointer arguments point to.
import { lazy } from '../../../base/lazy.js';
import type { BtfType } from '../../../btf/types.js';
import { isViewOf } from '../../../spec/kernel-structs.js';
import { ITERATOR_DESTROY, ITERATOR_NEW, RCU_PROTECTED, RELEASES, TRUSTED_ARGS } from '../../../spec/kfuncs/entry.js';
import { EFAULT, EINVAL } from '../../../uapi/errno.js';
import { kindName } from '../../log/words.js';
import { reject } from '../../refusal.js';
import { createDynptr, useDynptr } from '../../resources/dynptrs.js';
import { createIterator, destroyIterator, useIterator } from '../../resources/iterators.js';
import { SLOT_SIZE } from '../../state/places.js';
import { hasUnsafeModifier } from '../../state/pointers.js';
import {
  ALLOCATED,
  type DynptrType,
  isNull,
  type Kind,
  NON_OWNING,
  RCU,
  type Reg,
  TRUSTED,
  type TypeTarget,
} from '../../state/register.js';
import { btfKindName, hasSuffix, isInteger, isScalarStruct } from '../../types/shapes.js';
import { holdsStructAt, kernelStruct, usesOwnTypes } from '../../types/structs.js';
import { all, type Call, either, insist, reworded, type Rule } from '../plan.js';
import { knownConstant, sharedBuffer, sharedBytes } from '../rules/memory.js';
import type { KernelFunction } from './declarations.js';

export const CODE = 'kfunc-argument';

export interface PointerParameter {
  readonly callee: KernelFunction;
  /** Counted from 0. */
  readonly index: number;
  readonly name: string;
  readonly target: BtfType;
}

/** `fault` follows the argument's number in the message. */
export const must = (holds: (reg: Reg, call: Call) => boolean, fault: string): Rule =>
  insist(CODE, holds, (index) => `arg#${index} ${fault}`);

export const never = (text: string, errno = EINVAL): Rule =>
  insist(
    CODE,
    () => false,
    () => text,
    errno,
  );

export const typeText = (type: BtfType): string => `${btfKindName(type)} ${type.name}`;

/** An object may only have declared a struct that the kernel defines; that counts when its types stand in. */
export const isStruct = ({ program }: KernelFunction, { kind }: BtfType): boolean =>
  kind === 'struct' || kind === 'union' || (kind === 'fwd' && usesOwnTypes(program));

/** The kernel's struct behind the kinds of pointer that have no type of their own. */
const STRUCT_BEHIND: Partial<Record<Kind, string>> = {
  socket: 'sock',
  sock_common: 'sock_common',
  tcp_sock: 'tcp_sock',
  map_ptr: 'bpf_map',
};

export const isObject = ({ kind }: Reg): boolean => kind === 'btf_id' || STRUCT_BEHIND[kind] !== undefined;

/** `struct foo___init` is a `struct foo` that is not ready for use, and so does not stand for one. */
const areAliases = (a: string, b: string): boolean => a === `${b}___init` || b === `${a}___init`;

const isSafeObject = insist(
  CODE,
  (reg) => isObject(reg) && (reg.kind !== 'btf_id' || !hasUnsafeModifier(reg) || reg.has(RCU)),
  (index, reg) => {
    const safe = kindName({ kind: reg.kind, flags: reg.flags & (ALLOCATED | TRUSTED | NON_OWNING) });
    return `arg#${index} is ${kindName(reg)} expected ${safe} or socket`;
  },
);

function kernelObject({ program, is, name }: KernelFunction, struct: () => TypeTarget): Rule {
  const { trustedPointers } = program.can;
  return all(isSafeObject, (_, reg, register) => {
    const { btf, typeId } = reg.kind === 'btf_id' ? reg.target : kernelStruct(program, STRUCT_BEHIND[reg.kind] ?? '');
    const wanted = struct();
    const [given, needed] = [btf.resolve(typeId), wanted.btf.type(wanted.typeId)];
    if (trustedPointers && isViewOf(needed.name, given.name)) return;
    const exact = trustedPointers ? areAliases(given.name, needed.name) : is(TRUSTED_ARGS);
    const strict = exact || (is(RELEASES) && reg.refId !== 0);
    if (holdsStructAt(program, { btf, typeId: given.id }, reg.off, wanted, { strict, flexible: !reg.has(ALLOCATED) }))
      return;
    const fault = `expected pointer to ${typeText(needed)} but R${register} has a pointer to ${typeText(given)}`;
    reject(CODE, EINVAL, `kernel function ${name} args#${register - 1} ${fault}`, register);
  });
}

/** `frame` puts the rules on a pointer's place, and on trust, before one on its content. */
export type Framing = (content: Rule, needsTrust: boolean) => Rule;

export function asObject({ callee, index, target }: PointerParameter, frame: Framing): Rule {
  const struct = { btf: callee.btf, typeId: target.id };
  if (isStruct(callee, target))
    return frame(
      kernelObject(callee, () => struct),
      true,
    );
  return never(`kernel function ${callee.name} args#${index} pointer type ${typeText(target)} is not supported`);
}

const callback: Rule = (call, reg, register) => {
  call.callback =
    reg.kind === 'func' ? reg.target : reject(CODE, EINVAL, `arg${register - 1} expected pointer to func`, register);
};

function buffer({ name }: PointerParameter, sizeName: string): Rule {
  const inBounds = reworded(sharedBuffer, (refusal, index) =>
    refusal.followedBy(`arg#${index} arg#${index + 1} memory, len pair leads to invalid memory access`),
  );
  const isKnown = knownConstant(CODE, 'must be a known constant');
  return all(
    hasSuffix(name, '__opt') ? either(isNull, undefined, inBounds) : inBounds,
    hasSuffix(sizeName, '__szk') && ((call, _, register) => isKnown(call, call.walk.peek(register + 1), register + 1)),
  );
}

/** For an argument that is no kernel object: a function, or memory of the declared size or of the next argument's. */
export function asData(parameter: PointerParameter, frame: Framing): Rule {
  const { callee, index, target } = parameter;
  const { btf, params } = callee;
  if (target.kind === 'func_proto') return frame(callback, false);
  const holdsNumbers = isInteger(target) || isScalarStruct(btf, target);
  const unfit = (also: string): Rule =>
    never(`arg#${index} pointer type ${typeText(target)} must point to ${also}scalar, or struct with scalar`);

  const whole = holdsNumbers ? frame(sharedBytes(btf.sizeOf(target.id)), false) : unfit('');
  const size = params.at(index + 1);
  if (!size || !/.__szk?$/.test(size.name) || !isInteger(btf.resolve(size.type))) return whole;
  const sized = holdsNumbers || target.kind === 'void' ? frame(buffer(parameter, size.name), false) : unfit('void, ');
  return either((_, { walk }) => walk.peek(index + 2).kind === 'scalar', sized, whole);
}

export const existingDynptr: Rule = (call, _, register) => {
  call.dynptr = useDynptr(call.walk, register, { readOnly: true });
};

/** With no `type`, it is a clone of the one before it. */
export const newDynptr = (type?: DynptrType): Rule =>
  either(
    ({ kind }) => kind === 'dynptr_ptr',
    never('verifier internal error: misconfigured dynptr helper type flags', EFAULT),
    (call, _, register) => createDynptr(call.walk, register, type ?? call.shown(call.dynptr).type, call.dynptr?.refId),
  );

export function iterator({ callee: { btf, is, name }, target, index }: PointerParameter): Rule {
  const type = { btf, typeId: target.id };
  const isIterator = target.kind === 'struct' && target.size >= SLOT_SIZE && target.name.startsWith('bpf_iter_');
  const use: Rule = (call, pointer, register) => {
    if (pointer.kind !== 'stack') return;
    const argument = { register, pointer, type };
    if (is(ITERATOR_NEW)) return createIterator(call.walk, argument, is(RCU_PROTECTED));
    call.iterator = useIterator(call.walk, argument, name);
    call.refId = call.iterator.head.refId;
    if (is(ITERATOR_DESTROY)) destroyIterator(call.walk, call.iterator);
  };
  return all(
    must(({ kind }) => kind === 'stack', 'expected pointer to an iterator on stack'),
    isIterator ? use : never(`expected valid iter pointer as arg #${index}`),
  );
}

export function anyMap({ callee }: PointerParameter): Rule {
  const struct = lazy(() => kernelStruct(callee.program, 'bpf_map'));
  return either(({ kind }) => kind === 'map_ptr', undefined, kernelObject(callee, struct));
}

/** A work item must be started with the very map that holds it. */
export const holderOfWork: Rule = (call, reg, register) => {
  // Linux only asks whether the register points at something, and leaves the rest to the rule on its type.
  if (reg.kind === 'btf_id' || reg.kind === 'mem') return;
  if (reg.kind !== 'map_ptr' && reg.kind !== 'map_value' && reg.kind !== 'map_key') {
    reject(CODE, EINVAL, `pointer in R${register} isn't map pointer`, register);
  }
  const { map, uid } = reg.target;
  const holder = call.map ?? reg.target;
  if (map.specialFields?.workqueue !== undefined && (holder.map !== map || holder.uid !== uid)) {
    const text = `workqueue pointer in R1 map_uid=${holder.uid} doesn't match map pointer in R2 map_uid=${uid}`;
    reject(CODE, EINVAL, text, register);
  }
  call.map = reg.target;
};
