// Checks a kfunc's arguments.
import type { BtfPointer } from '../../../btf/types.js';
import { RCU_ARGS, RELEASES, TRUSTED_ARGS } from '../../../spec/kfuncs/entry.js';
import { EACCES, EINVAL } from '../../../uapi/errno.js';
import { requirePrecise } from '../../precision/demand.js';
import { reject } from '../../refusal.js';
import { isTrusted } from '../../state/pointers.js';
import { isNull, MAYBE_NULL, RCU, type Reg } from '../../state/register.js';
import { isContextPointer } from '../../types/context-type.js';
import { btfKindName, hasSuffix, isInteger, MAX_REGISTER_ARGUMENTS } from '../../types/shapes.js';
import { checkArgumentOffset } from '../argument-type.js';
import { checkPointerByReference } from './by-reference.js';
import { type KfuncCall, refuseArgument } from './call.js';
import { declaredRule, ruleByValue } from './choice.js';
import { POINTER_RULES, type PointerRule } from './pointer-rules.js';

/** The rules whose pointer, given to a kfunc that asks for it, must be trusted. */
const NEED_TRUST: readonly PointerRule[] = ['map', 'ownedObject', 'kernelObject'];

/** Returns the register whose reference the call gives up, if it gives one up. */
export function checkKfuncArguments(call: KfuncCall): number | undefined {
  const { walk, callee } = call;
  const { btf, name, params } = callee;
  if (params.length > MAX_REGISTER_ARGUMENTS) {
    reject('unsupported-signature', EINVAL, `Function ${name} has ${params.length} > ${MAX_REGISTER_ARGUMENTS} args`);
  }
  const check = walk.program.can.trustedPointers ? checkPointer : checkPointerByReference;
  let released: number | undefined;
  for (let register = 1; register <= params.length; register++) {
    const param = params[register - 1];
    const type = btf.resolve(param.type);
    if (hasSuffix(param.name, '__ign')) continue;
    if (isInteger(type)) {
      checkNumber(call, register, param.name);
      continue;
    }
    if (type.kind !== 'ptr')
      return refuseArgument(register, `Unrecognized arg#${register - 1} type ${btfKindName(type)}`);
    if (walk.peek(register).refId !== 0 && call.is(RELEASES)) released = register;
    if (check(call, register, type) === 'sizedMemory') register++;
  }
  if (call.is(RELEASES) && released === undefined) {
    reject('unowned-release', EINVAL, `release kernel function ${name} expects refcounted PTR_TO_BTF_ID`, 1);
  }
  return released;
}

function checkNumber(call: KfuncCall, register: number, name: string): void {
  const { kind, value } = call.walk.peek(register);
  if (kind !== 'scalar') refuseArgument(register, `R${register} is not a scalar`);
  if (hasSuffix(name, '__k')) {
    if (!value.isConstant) refuseArgument(register, `R${register} must be a known constant`);
    call.constant = value.bits.value;
  } else if (name === 'rdonly_buf_size' || name === 'rdwr_buf_size') {
    if (!value.isConstant) refuseArgument(register, `R${register} is not a const`);
    if (!value.fitsIn(32)) refuseArgument(register, `R${register} rdonly/rdwr_buf_size exceeds u32 max`);
    if (!value.isZero) call.returnedMemory = { size: value.known, readOnly: name === 'rdonly_buf_size' };
  } else {
    return;
  }
  requirePrecise(call.walk, register);
}

function checkPointer(call: KfuncCall, register: number, type: BtfPointer): PointerRule | undefined {
  const { walk, callee } = call;
  const reg = walk.peek(register);
  const index = register - 1;
  const { name } = callee.params[index];
  const optional = hasSuffix(name, '__nullable');
  const wantsTrust = call.is(TRUSTED_ARGS | RELEASES | RCU_ARGS);
  if (wantsTrust && !optional && (isNull(reg) || reg.has(MAYBE_NULL))) {
    reject('kfunc-null-argument', EACCES, `Possibly NULL pointer passed to trusted arg${index}`, register);
  }
  const released = reg.refId !== 0 && call.is(RELEASES);
  call.noteReference(register, released);

  const target = callee.btf.resolve(type.type);
  const isContext =
    callee.name === 'bpf_cast_to_kern_ctx' || isContextPointer(callee.btf, type, walk.program.type, walk.program.can);
  if (!isContext && optional && isNull(reg)) return undefined;
  const rule = isContext ? 'context' : (declaredRule(call, index, target) ?? ruleByValue(call, register, target));
  if (rule === 'map') checkSameMap(call, register, reg);
  if (wantsTrust && NEED_TRUST.includes(rule)) requireTrust(call, register, reg);
  checkArgumentOffset(reg, register, { released });
  POINTER_RULES[rule](call, { register, reg, name, target });
  return rule;
}

function requireTrust(call: KfuncCall, register: number, reg: Reg): void {
  if (isTrusted(reg) || (call.is(RCU_ARGS) && reg.has(RCU))) return;
  const wanted = call.is(RCU_ARGS) ? 'a rcu pointer' : 'referenced or trusted';
  reject('untrusted-argument', EINVAL, `R${register} must be ${wanted}`, register);
}

/** A work item must be started with the very map that holds it. */
function checkSameMap(call: KfuncCall, register: number, reg: Reg): void {
  if (reg.kind !== 'map_ptr' && reg.kind !== 'map_value' && reg.kind !== 'map_key') {
    // Linux only asks whether the register points at something, and leaves the rest to the check of its type.
    if (reg.kind === 'btf_id' || reg.kind === 'mem') return;
    return refuseArgument(register, `pointer in R${register} isn't map pointer`);
  }
  const { map, uid } = reg.target;
  const holder = call.map;
  if (
    holder !== undefined &&
    map.specialFields?.workqueue !== undefined &&
    (holder.map !== map || holder.uid !== uid)
  ) {
    refuseArgument(
      register,
      `workqueue pointer in R1 map_uid=${holder.uid} doesn't match map pointer in R2 map_uid=${uid}`,
    );
  }
  call.map = reg.target;
}
