// Reads from a subprogram's declaration, and its `__arg_*` tags, what each of its parameters takes.
import type { Btf } from '../../btf/btf.js';
import { declarationTags } from '../../btf/tags.js';
import { type BtfPointer, type BtfType, isComposite } from '../../btf/types.js';
import { essentialName } from '../../core/compatibility.js';
import { EINVAL, ENOENT, EOPNOTSUPP, ESRCH } from '../../uapi/errno.js';
import { type Declaration, declarationOf } from '../admission/function-info.js';
import { perProgram, type Program, type Subprogram } from '../program.js';
import { reject } from '../refusal.js';
import type { TypeTarget } from '../state/register.js';
import { isContextPointer, requireContextType } from './context-type.js';
import { btfKindName, isInteger, MAX_REGISTER_ARGUMENTS } from './shapes.js';
import { kernelStruct, kernelTypes, usesOwnTypes } from './structs.js';

export type Parameter =
  | { readonly kind: 'number' | 'context' | 'dynptr' | 'arena' }
  | { readonly kind: 'memory'; readonly size: number; readonly nullable: boolean }
  | { readonly kind: 'kernel-object'; readonly target: TypeTarget; readonly nullable: boolean };

const TAGS = ['ctx', 'trusted', 'nonnull', 'nullable', 'arena'];

const refuse = (text: string, errno = EINVAL): never => reject('unsupported-signature', errno, text);
const reference = (index: number, type: BtfType): string =>
  `arg#${index} reference type('${btfKindName(type)} ${type.name}')`;

const signatures = perProgram(() => new Map<Subprogram, readonly Parameter[]>());

/** Older kernels ask this only of a function that they verify alone, and not at its calls. */
export function requireNumberResult({ btf, prototype }: Declaration, { name, isGlobal }: Subprogram): void {
  if (isInteger(btf.resolve(prototype.type))) return;
  refuse(isGlobal ? `Global function ${name}() doesn't return scalar. Only those are supported.` : '');
}

/** Rejects a declaration that the verifier cannot work with; for a static function Linux then logs nothing. */
export function parametersOf(program: Program, subprogram: Subprogram): readonly Parameter[] {
  const known = signatures(program).get(subprogram);
  if (known !== undefined) return known;
  const declared = declarationOf(program.request, subprogram.index) ?? refuse('');
  const { prototype } = declared;
  const { name, isGlobal } = subprogram;
  const count = prototype.params.length;
  if (count > MAX_REGISTER_ARGUMENTS) {
    refuse(isGlobal ? `Global function ${name}() with ${count} > ${MAX_REGISTER_ARGUMENTS} args. Buggy compiler.` : '');
  }
  if (program.can.argumentTags) requireNumberResult(declared, subprogram);
  const parameters = prototype.params.map((_, index) => parameterAt(program, subprogram, declared, index));
  signatures(program).set(subprogram, parameters);
  return parameters;
}

function parameterAt(
  program: Program,
  { name, isGlobal }: Subprogram,
  declared: Declaration,
  index: number,
): Parameter {
  const { btf, func, prototype } = declared;
  const tags = program.can.argumentTags ? declarationTags(btf, func.id, index, 'arg:') : [];
  if (tags.length > 0 && !isGlobal) refuse(`arg#${index} type tag is not supported in static functions`, EOPNOTSUPP);
  if (!tags.every((tag) => TAGS.includes(tag))) refuse(`arg#${index} has unsupported set of tags`, EOPNOTSUPP);

  const type = btf.resolve(prototype.params[index].type);
  const pointer = type.kind === 'ptr' ? pointerParameter(program, btf, type, index, tags) : undefined;
  if (pointer !== undefined) return pointer;
  if (type.kind === 'ptr' && isGlobal) {
    if (tags.includes('nullable')) refuse(`arg#${index} has invalid combination of tags`);
    const target = btf.resolve(type.type);
    const size = btf.trySizeOf(target.id) ?? refuse(`${reference(index, target)} size cannot be determined: -22`);
    return { kind: 'memory', size, nullable: !tags.includes('nonnull') };
  }
  if (tags.length > 0) refuse(`arg#${index} has pointer tag, but is not a pointer type`);
  if (isInteger(type)) return { kind: 'number' };
  return refuse(isGlobal ? `Arg#${index} type ${btfKindName(type)} in ${name}() is not supported yet.` : '');
}

/** Undefined for a pointer to plain memory. */
function pointerParameter(
  program: Program,
  btf: Btf,
  type: BtfPointer,
  index: number,
  tags: readonly string[],
): Parameter | undefined {
  const requireOnly = (...allowed: string[]): void => {
    if (!tags.every((tag) => allowed.includes(tag))) refuse(`arg#${index} has invalid combination of tags`);
  };
  const target = btf.resolve(type.type);
  if (tags.includes('ctx') || isContextPointer(btf, type, program.type, program.can)) {
    requireOnly('ctx');
    if (tags.length > 0) requireContextType(btf, type, index, program.type, program.attachType);
    return { kind: 'context' };
  }
  if (program.can.argumentTags && target.name === 'bpf_dynptr' && (isComposite(target) || target.kind === 'fwd')) {
    requireOnly();
    return { kind: 'dynptr' };
  }
  if (tags.includes('trusted')) {
    requireOnly('trusted', 'nullable', 'arena');
    return {
      kind: 'kernel-object',
      target: counterpartOf(program, target, index),
      nullable: tags.includes('nullable'),
    };
  }
  if (!tags.includes('arena')) return undefined;
  return tags.every((tag) => tag === 'arena')
    ? { kind: 'arena' }
    : refuse(`arg#${index} arena cannot be combined with any other tags`);
}

/** The kernel's type of the same name and kind, a `___flavor` aside. */
function counterpartOf(program: Program, local: BtfType, index: number): TypeTarget {
  if (local.name === '') refuse(`${reference(index, local)} candidate matching error: -22`);
  const btf = kernelTypes(program);
  const name = essentialName(local.name);
  if (usesOwnTypes(program)) return kernelStruct(program, name);
  const matches = btf.flavorsOf(name).filter(({ kind }) => kind === local.kind);
  if (matches.length === 0) refuse(`${reference(index, local)} has no matches`, ENOENT);
  if (matches.length > 1) refuse(`${reference(index, local)} is ambiguous`, ESRCH);
  return { btf, typeId: matches[0].id };
}
