// A kfunc's pointer arguments on a kernel that has no trusted pointers, where only a reference vouches for an object.
import { isKptr } from '../../../btf/special-fields.js';
import type { BtfPointer, BtfType } from '../../../btf/types.js';
import { RELEASES, TAKES_KPTR_SLOT, TRUSTED_ARGS } from '../../../spec/kfuncs/entry.js';
import { EINVAL } from '../../../uapi/errno.js';
import { attempt, reject } from '../../refusal.js';
import { useDynptr } from '../../resources/dynptrs.js';
import { isPlain } from '../../state/register.js';
import { isContextPointer } from '../../types/context-type.js';
import { btfKindName } from '../../types/shapes.js';
import { typeName } from '../../types/structs.js';
import { checkArgumentOffset } from '../argument-type.js';
import { type KfuncCall, refuseArgument } from './call.js';
import { ruleByValue } from './choice.js';
import { POINTER_RULES, type PointerRule, STRUCT_BEHIND } from './pointer-rules.js';

export function checkPointerByReference(call: KfuncCall, register: number, type: BtfPointer): PointerRule | undefined {
  const { walk, callee } = call;
  const { program } = walk;
  const reg = walk.peek(register);
  const isObject = isPlain(reg, 'btf_id') || (STRUCT_BEHIND[reg.kind] !== undefined && reg.kind !== 'map_ptr');
  if (call.is(TRUSTED_ARGS) && isObject && reg.refId === 0) {
    reject('untrusted-argument', EINVAL, `R${register} must be referenced`, register);
  }
  const whole = isPlain(reg, 'btf_id') && (call.is(TRUSTED_ARGS) || (call.is(RELEASES) && reg.refId !== 0));
  if (whole && reg.off !== 0)
    reject('moved-pointer', EINVAL, `R${register} must have zero offset when passed to release func`, register);
  checkArgumentOffset(reg, register);
  call.noteReference(register, true);

  const target = callee.btf.resolve(type.type);
  const argument = { register, reg, name: callee.params[register - 1].name, target };
  let rule: PointerRule | undefined;
  if (register === 1 && call.is(TAKES_KPTR_SLOT)) {
    checkKptrSlot(call, target);
  } else if (isContextPointer(callee.btf, type, program.type, program.can)) {
    if (reg.kind !== 'ctx') refuseArgument(register, `arg#${register - 1} expected pointer to ctx, but got PTR`);
  } else if (target.name === 'bpf_dynptr_kern' && !isObject) {
    checkLocalDynptr(call, register, target);
  } else {
    // The proposed calls take the dynptr of the newer interface.
    const chosen = (rule = target.name === 'bpf_dynptr' ? 'dynptr' : ruleByValue(call, register, target));
    const refusal = attempt(() => POINTER_RULES[chosen](call, argument));
    if (refusal !== undefined) throw refusal.withErrno(EINVAL);
  }
  return rule;
}

function checkLocalDynptr({ walk }: KfuncCall, register: number, target: BtfType): void {
  const refuse = (fault: string): never =>
    refuseArgument(register, `arg#${register - 1} pointer type ${btfKindName(target)} ${target.name} ${fault}`);
  if (walk.peek(register).kind !== 'stack') refuse('not to stack');
  if (attempt(() => useDynptr(walk, register, {}))) refuse('must be valid and initialized');
  if (attempt(() => useDynptr(walk, register, { type: 'local' }))) refuse('points to unsupported dynamic pointer type');
}

/** `target` is the type of the kptr itself. */
function checkKptrSlot({ walk, callee }: KfuncCall, target: BtfType): void {
  const reg = walk.peek(1);
  if (!isPlain(reg, 'map_value')) return refuseArgument(1, 'arg#0 expected pointer to map value');
  if (!reg.value.isConstant) refuseArgument(1, 'arg#0 must have constant offset');
  const off = reg.off + reg.value.known;
  const field = reg.target.map.specialFields?.fields.filter(isKptr).find(({ offset }) => offset === off);
  if (field?.kind !== 'kptr') return refuseArgument(1, `arg#0 no referenced kptr at map value offset=${off}`);
  const struct = target.kind === 'ptr' ? callee.btf.resolve(target.type) : target;
  if (typeName(field) !== struct.name) {
    refuseArgument(
      1,
      `kernel function ${callee.name} args#0 expected pointer to ${btfKindName(struct)} ${struct.name}`,
    );
  }
}
