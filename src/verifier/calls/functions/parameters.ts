// What a parameter of a program's own function means, by its type and `__arg_*` tags: one entry says both what a caller
// must pass and what the function may count on when it is verified alone.
import type { Btf } from '../../../btf/btf.js';
import { declarationTags } from '../../../btf/tags.js';
import { type BtfPointer, type BtfType, isComposite } from '../../../btf/types.js';
import { essentialName } from '../../../core/compatibility.js';
import { EINVAL, ENOENT, EOPNOTSUPP, ESRCH } from '../../../uapi/errno.js';
import type { Declaration } from '../../admission/function-info.js';
import type { Program, Subprogram } from '../../program.js';
import { reject } from '../../refusal.js';
import { useDynptr } from '../../resources/dynptrs.js';
import { rulebook } from '../../rulebook.js';
import {
  isNull,
  isPlain,
  MAYBE_NULL,
  pointerTo,
  type Reg,
  TRUSTED,
  type TypeTarget,
  UNKNOWN,
} from '../../state/register.js';
import { isContextPointer, requireContextType } from '../../types/context-type.js';
import { btfKindName, isInteger } from '../../types/shapes.js';
import { kernelStruct, kernelTypes, usesOwnTypes } from '../../types/structs.js';
import type { Walk } from '../../walk.js';
import { all, either, insist, type Rule, withErrno } from '../plan.js';
import { inPlace, isNumber, KERNEL_OBJECTS, ofForm, ofStruct } from '../rules/forms.js';
import { sharedBytes } from '../rules/memory.js';

export interface Parameter {
  readonly rule: Rule;
  readonly onEntry: (walk: Walk) => Reg;
}

interface Declared {
  readonly program: Program;
  readonly owner: Subprogram;
  readonly btf: Btf;
  readonly index: number;
  readonly tags: readonly string[];
}

interface DeclaredPointer extends Declared {
  readonly pointer: BtfPointer;
  readonly target: BtfType;
}

interface Meaning {
  readonly fits: (declared: DeclaredPointer) => boolean;
  /** The tags that it may have, and what Linux says of any other. */
  readonly tags: readonly string[];
  readonly clash?: string;
  readonly parameter: (declared: DeclaredPointer) => Parameter;
}

const CODE = 'subprogram-argument';

const refuse = (text: string, errno = EINVAL): never => reject('unsupported-signature', errno, text);
const refuseTarget = ({ index, target }: DeclaredPointer, fault: string, errno = EINVAL): never =>
  refuse(`arg#${index} reference type('${btfKindName(target)} ${target.name}') ${fault}`, errno);

export const NUMBER: Parameter = { rule: isNumber(CODE), onEntry: () => UNKNOWN };

export const CONTEXT: Parameter = {
  rule: all(
    inPlace,
    insist(
      CODE,
      (reg) => isPlain(reg, 'ctx'),
      (index) => `arg#${index} expects pointer to ctx`,
    ),
  ),
  onEntry: () => pointerTo('ctx', undefined),
};

const DYNPTR: Parameter = {
  rule: all(inPlace, ({ walk }, _, register) => void useDynptr(walk, register, { readOnly: true })),
  // The caller may pass any kind; slices of this one are the first to go stale.
  onEntry: (walk) => pointerTo('dynptr_ptr', { type: 'skb', first: true }, { id: walk.newId() }),
};

const ARENA: Parameter = {
  rule: insist(
    CODE,
    ({ kind }) => kind === 'arena' || kind === 'scalar',
    (index) => `R${index + 1} is not a pointer to arena or scalar.`,
  ),
  onEntry: () => UNKNOWN,
};

function context({ btf, pointer, index, tags, program }: DeclaredPointer): Parameter {
  if (tags.length > 0) requireContextType(btf, pointer, index, program);
  return CONTEXT;
}

/** The kernel's type of the same name and kind, a `___flavor` aside. */
function counterpartOf(declared: DeclaredPointer): TypeTarget {
  const { program, target } = declared;
  if (target.name === '') refuseTarget(declared, 'candidate matching error: -22');
  const btf = kernelTypes(program);
  const name = essentialName(target.name);
  if (usesOwnTypes(program)) return kernelStruct(program, name);
  const matches = btf.flavorsOf(name).filter(({ kind }) => kind === target.kind);
  if (matches.length === 0) refuseTarget(declared, 'has no matches', ENOENT);
  if (matches.length > 1) refuseTarget(declared, 'is ambiguous', ESRCH);
  return { btf, typeId: matches[0].id };
}

function kernelObject(declared: DeclaredPointer): Parameter {
  const struct = counterpartOf(declared);
  const maybe = declared.tags.includes('nullable') ? MAYBE_NULL : 0;
  const rule = all(
    ofForm(KERNEL_OBJECTS, maybe),
    ofStruct(() => struct),
    inPlace,
  );
  return {
    rule: maybe ? either(isNull, undefined, rule) : rule,
    onEntry: (walk) => pointerTo('btf_id', struct, { flags: TRUSTED | maybe, id: walk.newId() }),
  };
}

function memory(declared: DeclaredPointer): Parameter {
  const size = declared.btf.trySizeOf(declared.target.id) ?? refuseTarget(declared, 'size cannot be determined: -22');
  const maybe = declared.tags.includes('nonnull') ? 0 : MAYBE_NULL;
  return {
    rule: all(
      inPlace,
      withErrno(EINVAL, sharedBytes(size)),
      insist(
        CODE,
        (reg) => !reg.has(MAYBE_NULL & ~maybe),
        (index) => `arg#${index} is expected to be non-NULL`,
      ),
    ),
    onEntry: (walk) => pointerTo('mem', { size, dynptrId: 0 }, { flags: maybe, id: walk.newId() }),
  };
}

/** The first that fits decides. */
const POINTERS: readonly Meaning[] = [
  {
    fits: ({ tags, btf, pointer, program }) =>
      tags.includes('ctx') || isContextPointer(btf, pointer, program.type, program.can),
    tags: ['ctx'],
    parameter: context,
  },
  {
    fits: ({ target, program }) =>
      program.can.argumentTags && target.name === 'bpf_dynptr' && (isComposite(target) || target.kind === 'fwd'),
    tags: [],
    parameter: () => DYNPTR,
  },
  { fits: ({ tags }) => tags.includes('trusted'), tags: ['trusted', 'nullable', 'arena'], parameter: kernelObject },
  {
    fits: ({ tags }) => tags.includes('arena'),
    tags: ['arena'],
    clash: 'arena cannot be combined with any other tags',
    parameter: () => ARENA,
  },
  { fits: ({ owner }) => owner.isGlobal, tags: ['nonnull'], parameter: memory },
];

const checkTags = rulebook<Declared>('unsupported-signature', EOPNOTSUPP, [
  {
    when: ({ tags, owner }) => tags.length > 0 && !owner.isGlobal,
    says: ({ index }) => `arg#${index} type tag is not supported in static functions`,
  },
  {
    when: ({ tags }) => tags.some((tag) => !POINTERS.some((meaning) => meaning.tags.includes(tag))),
    says: ({ index }) => `arg#${index} has unsupported set of tags`,
  },
]);

function pointerParameter(declared: DeclaredPointer): Parameter | undefined {
  const meaning = POINTERS.find(({ fits }) => fits(declared));
  if (meaning !== undefined && !declared.tags.every((tag) => meaning.tags.includes(tag))) {
    refuse(`arg#${declared.index} ${meaning.clash ?? 'has invalid combination of tags'}`);
  }
  return meaning?.parameter(declared);
}

/** Refuses one that the verifier cannot work with; of a static function's Linux says nothing. */
export function parameterAt(
  program: Program,
  owner: Subprogram,
  { btf, func, prototype }: Declaration,
  index: number,
): Parameter {
  const tags = program.can.argumentTags ? declarationTags(btf, func.id, index, 'arg:') : [];
  const declared = { program, owner, btf, index, tags };
  checkTags(declared);
  const type = btf.resolve(prototype.params[index].type);
  if (type.kind === 'ptr')
    return pointerParameter({ ...declared, pointer: type, target: btf.resolve(type.type) }) ?? refuse('');
  if (tags.length > 0) refuse(`arg#${index} has pointer tag, but is not a pointer type`);
  if (isInteger(type)) return NUMBER;
  return refuse(
    owner.isGlobal ? `Arg#${index} type ${btfKindName(type)} in ${owner.name}() is not supported yet.` : '',
  );
}
