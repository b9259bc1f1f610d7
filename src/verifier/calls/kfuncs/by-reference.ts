// A kfunc's pointer parameters on a kernel that has no trusted pointers, where only a reference vouches for an object.
import { isKptr } from '../../../btf/special-fields.js';
import { RELEASES, TAKES_KPTR_SLOT, TRUSTED_ARGS } from '../../../spec/kfuncs/entry.js';
import { EINVAL } from '../../../uapi/errno.js';
import { attempt, reject } from '../../refusal.js';
import { type DynptrUse, useDynptr } from '../../resources/dynptrs.js';
import { isPlain, type Reg } from '../../state/register.js';
import { typeName } from '../../types/structs.js';
import { all, either, insist, type Rule, withErrno } from '../plan.js';
import { inPlace, lendsOnlyReference, objectAtStart } from '../rules/forms.js';
import * as content from './contents.js';
import { CODE, type Framing, must, type PointerParameter, typeText } from './contents.js';

const isObject = (reg: Reg): boolean => content.isObject(reg) && reg.flags === 0 && reg.kind !== 'map_ptr';

const referenced = insist(
  'untrusted-argument',
  (reg) => !isObject(reg) || reg.refId !== 0,
  (index) => `R${index + 1} must be referenced`,
);

function localDynptr({ target, index }: PointerParameter): Rule {
  const type = `pointer type ${typeText(target)}`;
  const usable = (use: DynptrUse, fault: string): Rule =>
    must((_, { walk }) => !attempt(() => useDynptr(walk, index + 1, use)), `${type} ${fault}`);
  return all(
    must(({ kind }) => kind === 'stack', `${type} not to stack`),
    usable({}, 'must be valid and initialized'),
    usable({ type: 'local' }, 'points to unsupported dynamic pointer type'),
  );
}

/** `target` is the type of the kptr itself. */
function kptrSlot({ callee, target }: PointerParameter): Rule {
  const struct = target.kind === 'ptr' ? callee.btf.resolve(target.type) : target;
  const refuse = (text: string): never => reject(CODE, EINVAL, text, 1);
  return (_, reg) => {
    if (!isPlain(reg, 'map_value')) return refuse('arg#0 expected pointer to map value');
    if (!reg.value.isConstant) refuse('arg#0 must have constant offset');
    const off = reg.off + reg.value.known;
    const field = reg.target.map.specialFields?.fields.filter(isKptr).find(({ offset }) => offset === off);
    if (field?.kind !== 'kptr') return refuse(`arg#0 no referenced kptr at map value offset=${off}`);
    if (typeName(field) !== struct.name)
      refuse(`kernel function ${callee.name} args#0 expected pointer to ${typeText(struct)}`);
  };
}

const withOneErrno: Framing = (rule) => withErrno(EINVAL, rule);

type Special = ((parameter: PointerParameter) => Rule) | undefined;

function contentRule(parameter: PointerParameter, isContext: boolean, special: Special): Rule {
  const { callee, index, target } = parameter;
  if (index === 0 && callee.is(TAKES_KPTR_SLOT)) return kptrSlot(parameter);
  if (isContext) return must(({ kind }) => kind === 'ctx', 'expected pointer to ctx, but got PTR');
  // Only the proposed calls have these, as they take the dynptr of the newer interface.
  if (special !== undefined) return withErrno(EINVAL, special(parameter));
  const data = target.name === 'bpf_dynptr_kern' ? localDynptr(parameter) : content.asData(parameter, withOneErrno);
  return either(isObject, content.asObject(parameter, withOneErrno), data);
}

export function pointerByReference(parameter: PointerParameter, isContext: boolean, special: Special): Rule {
  const { is } = parameter.callee;
  return all(
    is(TRUSTED_ARGS) && referenced,
    is(TRUSTED_ARGS | RELEASES) && either(({ refId }) => refId !== 0, objectAtStart),
    inPlace,
    lendsOnlyReference(CODE),
    contentRule(parameter, isContext, special),
  );
}
