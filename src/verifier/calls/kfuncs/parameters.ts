// What a kfunc's parameter means. The kernel's types say it, by the parameter's type or by the ending of its name.
import type { BtfPointer } from '../../../btf/types.js';
import * as flag from '../../../spec/kfuncs/entry.js';
import { EACCES } from '../../../uapi/errno.js';
import { kindName } from '../../log/words.js';
import { isTrusted } from '../../state/pointers.js';
import { isNull, isPlain, MAYBE_NULL, RCU } from '../../state/register.js';
import { isContextPointer } from '../../types/context-type.js';
import { btfKindName, hasSuffix, isInteger } from '../../types/shapes.js';
import { all, either, insist, type Rule } from '../plan.js';
import { atStart, inPlace, isNumber, lendsOnlyReference, lendsReference } from '../rules/forms.js';
import { constantString, knownConstant, precise } from '../rules/memory.js';
import { BEHAVIOURS } from './behaviours.js';
import { pointerByReference } from './by-reference.js';
import * as content from './contents.js';
import { CODE, type Framing, must, never, type PointerParameter } from './contents.js';
import type { KernelFunction } from './declarations.js';
import * as object from './objects.js';
import { RESULT_SIZES } from './results.js';

interface Meaning {
  readonly fits: (parameter: PointerParameter) => boolean;
  readonly rule: (parameter: PointerParameter) => Rule;
  /** Whether a kfunc that asks for trusted pointers asks it of this one. */
  readonly needsTrust?: boolean;
  /** Comes even before that. */
  readonly first?: Rule;
}

const ending =
  (suffix: string): Meaning['fits'] =>
  ({ name }) =>
    hasSuffix(name, suffix);

const pointsTo =
  (struct: string): Meaning['fits'] =>
  ({ callee, target }) =>
    target.name === struct && content.isStruct(callee, target);

const ITERATES = flag.ITERATOR_NEW | flag.ITERATOR_NEXT | flag.ITERATOR_DESTROY;

/** The first that fits decides. Where none does, the value that is passed does. */
const MEANINGS: readonly Meaning[] = [
  { fits: ({ callee, index }) => index === 0 && callee.is(ITERATES), rule: content.iterator },
  { fits: ending('__iter'), rule: content.iterator },
  { fits: ending('__alloc'), rule: object.dropped, needsTrust: true },
  { fits: ending('__refcounted_kptr'), rule: () => object.counted },
  { fits: ending('__str'), rule: () => all(must(object.isValue, "doesn't point to a const string"), constantString) },
  { fits: ending('__map'), rule: content.anyMap, needsTrust: true, first: content.holderOfWork },
  {
    fits: pointsTo('bpf_dynptr'),
    rule: ({ name }) => (hasSuffix(name, '__uninit') ? content.newDynptr() : content.existingDynptr),
  },
  { fits: pointsTo('bpf_list_head'), rule: () => object.collection('bpf_list_head') },
  { fits: pointsTo('bpf_rb_root'), rule: () => object.collection('bpf_rb_root') },
  { fits: pointsTo('bpf_list_node'), rule: () => object.newElement },
  { fits: pointsTo('bpf_rb_node'), rule: () => object.newElement },
  { fits: pointsTo('bpf_wq'), rule: () => object.workItem },
];

const context = insist(
  CODE,
  (reg) => isPlain(reg, 'ctx'),
  (index, reg) => `arg#${index} expected pointer to ctx, but got ${kindName(reg)}`,
);

const notNull = insist(
  'kfunc-null-argument',
  (reg) => !isNull(reg) && !reg.has(MAYBE_NULL),
  (index) => `Possibly NULL pointer passed to trusted arg${index}`,
  EACCES,
);

const trusted = (rcuWillDo: boolean): Rule =>
  insist(
    'untrusted-argument',
    (reg) => isTrusted(reg) || (rcuWillDo && reg.has(RCU)),
    (index) => `R${index + 1} must be ${rcuWillDo ? 'a rcu pointer' : 'referenced or trusted'}`,
  );

/** A kfunc that releases gives up whichever argument holds a reference. */
const mayBeReleased: Rule = (call, { refId }, register) => {
  if (refId !== 0) call.released = register;
};

function pointerRule(parameter: PointerParameter, type: BtfPointer): Rule {
  const { callee, name, index } = parameter;
  const { program, btf, is } = callee;
  const { takesContext, parameters } = BEHAVIOURS.get(callee.name) ?? {};
  const special = parameters?.[index];
  const isContext = takesContext ?? isContextPointer(btf, type, program.type, program.can);
  if (!program.can.trustedPointers) return pointerByReference(parameter, isContext, special);

  const optional = hasSuffix(name, '__nullable');
  const wantsTrust = is(flag.TRUSTED_ARGS | flag.RELEASES | flag.RCU_ARGS);
  const placed = is(flag.RELEASES) ? either(({ refId }) => refId !== 0, atStart, inPlace) : inPlace;
  const frame: Framing = (rule, needsTrust) =>
    all(wantsTrust && needsTrust && trusted(is(flag.RCU_ARGS)), placed, rule);
  const meaning = MEANINGS.find(({ fits }) => fits(parameter));
  const byMeaning = meaning
    ? all(meaning.first, frame(special?.(parameter) ?? meaning.rule(parameter), meaning.needsTrust ?? false))
    : either(content.isObject, content.asObject(parameter, frame), content.asData(parameter, frame));
  return all(
    wantsTrust && !optional && notNull,
    is(flag.RELEASES) ? lendsOnlyReference(CODE) : lendsReference,
    isContext ? frame(context, false) : optional ? either(isNull, undefined, byMeaning) : byMeaning,
  );
}

const fitsWord = insist(
  CODE,
  ({ value }) => value.unsignedMax < 2 ** 32,
  (index) => `R${index + 1} rdonly/rdwr_buf_size exceeds u32 max`,
);

const numberRule = (name: string): Rule =>
  all(
    isNumber(CODE),
    hasSuffix(name, '__k') && all(knownConstant(CODE, 'must be a known constant'), precise),
    RESULT_SIZES.has(name) && all(knownConstant(CODE, 'is not a const'), fitsWord, precise),
  );

/** A rule for each parameter that is looked at. */
export const parameterRules = (callee: KernelFunction): (Rule | undefined)[] =>
  callee.params.map(({ name, type: typeId }, index) => {
    const type = callee.btf.resolve(typeId);
    if (hasSuffix(name, '__ign')) return undefined;
    if (isInteger(type)) return numberRule(name);
    if (type.kind !== 'ptr') return never(`Unrecognized arg#${index} type ${btfKindName(type)}`);
    const parameter = { callee, index, name, target: callee.btf.resolve(type.type) };
    return all(callee.is(flag.RELEASES) && mayBeReleased, pointerRule(parameter, type));
  });
