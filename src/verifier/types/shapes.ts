// Questions about the shape of a type that calls and contexts ask.
import type { Btf } from '../../btf/btf.js';
import { type BtfPrototype, type BtfType, isComposite, isEnum } from '../../btf/types.js';
import { EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';

export const MAX_REGISTER_ARGUMENTS = 5;
export const MAX_TRACED_ARGUMENTS = 12;
const MAX_ARGUMENT_BYTES = 16;
const MAX_SCALAR_STRUCT_DEPTH = 3;

/** As Linux's messages have it. */
export const btfKindName = ({ kind }: BtfType): string => (kind === 'void' ? 'UNKNOWN' : kind.toUpperCase());

export const isInteger = (type: BtfType): boolean => type.kind === 'int' || isEnum(type);
export const fitsRegister = (type: BtfType): boolean => isEnum(type) || (type.kind === 'int' && type.size <= 8);

/** A name that is only the suffix does not count. */
export const hasSuffix = (name: string, suffix: string): boolean =>
  name.length > suffix.length && name.endsWith(suffix);

/** The prototype of a function, or of what a function pointer points to. */
export function prototypeOf(btf: Btf, id: number): BtfPrototype | undefined {
  const type = btf.resolve(id);
  const prototype = type.kind === 'func' || type.kind === 'ptr' ? btf.resolve(type.type) : undefined;
  return prototype?.kind === 'func_proto' ? prototype : undefined;
}

/** Whether it is a struct of nothing but integers, arrays of them, and such structs. */
export function isScalarStruct(btf: Btf, type: BtfType, depth = 0): boolean {
  if (!isComposite(type) || depth > MAX_SCALAR_STRUCT_DEPTH) return false;
  return type.members.every((member) => {
    const inner = btf.resolve(member.type);
    if (inner.kind === 'array') return inner.length > 0 && isInteger(btf.resolve(inner.type));
    return isInteger(inner) || isScalarStruct(btf, inner, depth + 1);
  });
}

const resultFault = (type: BtfType): string | undefined =>
  type.kind === 'void' || type.kind === 'ptr' || isInteger(type)
    ? undefined
    : `return type ${btfKindName(type)} is unsupported`;

function argumentFault(btf: Btf, id: number, index: number, isLast: boolean): string | undefined {
  const type = btf.resolve(id);
  const size = type.kind === 'ptr' || type.kind === 'struct' || isInteger(type) ? btf.sizeOf(id) : Infinity;
  if (id === 0 && isLast) return 'with variable args is unsupported';
  if (id === 0 || size === 0) return 'has malformed void argument';
  return size > MAX_ARGUMENT_BYTES ? `arg${index} type ${btfKindName(type)} is unsupported` : undefined;
}

/** Rejects a function whose arguments or result a trampoline or the JIT could not pass. */
export function requirePassable(btf: Btf, { params, type }: BtfPrototype, name: string): void {
  const fault = [
    params.length > MAX_TRACED_ARGUMENTS ? `has ${params.length} arguments. Too many` : undefined,
    resultFault(btf.resolve(type)),
    ...params.map((param, index) => argumentFault(btf, param.type, index, index === params.length - 1)),
  ].find((found) => found !== undefined);
  if (fault !== undefined) reject('unsupported-signature', EINVAL, `The function ${name} ${fault}.`);
}
