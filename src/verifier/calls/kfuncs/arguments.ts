// Checks a kfunc's arguments. A parameter's type and the ending of its name decide which rule applies.
import type { BtfPointer, BtfType } from '../../../btf/types.js';
import {
  ITERATOR_DESTROY,
  ITERATOR_NEW,
  ITERATOR_NEXT,
  RCU_ARGS,
  RELEASES,
  TRUSTED_ARGS,
} from '../../../spec/kfuncs/entry.js';
import { EACCES, EFAULT, EINVAL } from '../../../uapi/errno.js';
import { requirePrecise } from '../../precision/demand.js';
import { reject } from '../../refusal.js';
import { isTrusted } from '../../state/pointers.js';
import { isNull, MAYBE_NULL, RCU, type Reg } from '../../state/register.js';
import { isContextPointer } from '../../types/context-type.js';
import { btfKindName, hasSuffix, isInteger, isScalarStruct, MAX_REGISTER_ARGUMENTS } from '../../types/shapes.js';
import { checkArgumentOffset } from '../argument-type.js';
import type { KfuncCall } from './call.js';
import { POINTER_RULES, type PointerRule, STRUCT_BEHIND } from './pointer-rules.js';

const BY_STRUCT: ReadonlyMap<string, PointerRule> = new Map([
  ['bpf_dynptr', 'dynptr'],
  ['bpf_list_head', 'list'],
  ['bpf_list_node', 'listNode'],
  ['bpf_rb_root', 'tree'],
  ['bpf_rb_node', 'treeNode'],
  ['bpf_wq', 'workqueue'],
]);

const BY_ENDING: readonly (readonly [string, PointerRule])[] = [
  ['__alloc', 'ownedObject'],
  ['__refcounted_kptr', 'sharedObject'],
  ['__iter', 'iterator'],
  ['__str', 'string'],
  ['__map', 'map'],
];

/** The rules whose pointer, given to a kfunc that asks for it, must be trusted. */
const NEED_TRUST: readonly PointerRule[] = ['map', 'ownedObject', 'kernelObject'];

const refuse = (register: number, text: string, errno = EINVAL): never =>
  reject('kfunc-argument', errno, text, register);

/** Returns the register whose reference the call gives up, if it gives one up. */
export function checkKfuncArguments(call: KfuncCall): number | undefined {
  const { walk, callee } = call;
  const { btf, name, params } = callee;
  if (params.length > MAX_REGISTER_ARGUMENTS) {
    reject('unsupported-signature', EINVAL, `Function ${name} has ${params.length} > ${MAX_REGISTER_ARGUMENTS} args`);
  }
  let released: number | undefined;
  for (let register = 1; register <= params.length; register++) {
    const param = params[register - 1];
    const type = btf.resolve(param.type);
    if (hasSuffix(param.name, '__ign')) continue;
    if (isInteger(type)) {
      checkNumber(call, register, param.name);
      continue;
    }
    if (type.kind !== 'ptr') return refuse(register, `Unrecognized arg#${register - 1} type ${btfKindName(type)}`);
    if (walk.peek(register).refId !== 0 && call.is(RELEASES)) released = register;
    if (checkPointer(call, register, type) === 'sizedMemory') register++;
  }
  if (call.is(RELEASES) && released === undefined) {
    reject('release-unowned', EINVAL, `release kernel function ${name} expects refcounted PTR_TO_BTF_ID`, 1);
  }
  return released;
}

function checkNumber(call: KfuncCall, register: number, name: string): void {
  const { kind, value } = call.walk.peek(register);
  if (kind !== 'scalar') refuse(register, `R${register} is not a scalar`);
  if (hasSuffix(name, '__k')) {
    if (!value.isConstant) refuse(register, `R${register} must be a known constant`);
    call.constant = value.bits.value;
  } else if (name === 'rdonly_buf_size' || name === 'rdwr_buf_size') {
    if (!value.isConstant) refuse(register, `R${register} is not a const`);
    if (!value.fitsIn(32)) refuse(register, `R${register} rdonly/rdwr_buf_size exceeds u32 max`);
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
  if (released && call.refId !== 0) {
    const text = `verifier internal error: more than one arg with ref_obj_id R${register} ${reg.refId} ${call.refId}`;
    refuse(register, text, EFAULT);
  }
  if (reg.refId !== 0) call.refId = reg.refId;

  const target = callee.btf.resolve(type.type);
  const isContext = callee.name === 'bpf_cast_to_kern_ctx' || isContextPointer(callee.btf, type, walk.program.type);
  if (!isContext && optional && isNull(reg)) return undefined;
  const rule = isContext ? 'context' : (declaredRule(call, index, target) ?? ruleByValue(call, register, target));
  if (rule === 'map') checkSameMap(call, register, reg);
  if (wantsTrust && NEED_TRUST.includes(rule)) requireTrust(call, register, reg);
  checkArgumentOffset(reg, register, { released });
  POINTER_RULES[rule](call, { register, reg, name, target });
  return rule;
}

function declaredRule(call: KfuncCall, index: number, target: BtfType): PointerRule | undefined {
  if (index === 0 && call.is(ITERATOR_NEW | ITERATOR_NEXT | ITERATOR_DESTROY)) return 'iterator';
  const { name } = call.callee.params[index];
  const byEnding = BY_ENDING.find(([suffix]) => hasSuffix(name, suffix))?.[1];
  return byEnding ?? (call.isStruct(target) ? BY_STRUCT.get(target.name) : undefined);
}

/** Where the declaration leaves it open, what the program passes decides. */
function ruleByValue(call: KfuncCall, register: number, target: BtfType): PointerRule {
  const { walk, callee } = call;
  const { kind } = walk.peek(register);
  const pointer = `pointer type ${btfKindName(target)} ${target.name}`;
  if (kind === 'btf_id' || STRUCT_BEHIND[kind] !== undefined) {
    if (call.isStruct(target)) return 'kernelObject';
    refuse(register, `kernel function ${callee.name} args#${register - 1} ${pointer} is not supported`);
  }
  if (target.kind === 'func_proto') return 'callback';

  const next = callee.params.at(register);
  const sized =
    next !== undefined &&
    (hasSuffix(next.name, '__sz') || hasSuffix(next.name, '__szk')) &&
    isInteger(callee.btf.resolve(next.type)) &&
    walk.peek(register + 1).kind === 'scalar';
  if (!isInteger(target) && !isScalarStruct(callee.btf, target) && !(sized && target.kind === 'void')) {
    const wanted = `${sized ? 'void, ' : ''}scalar, or struct with scalar`;
    refuse(register, `arg#${register - 1} ${pointer} must point to ${wanted}`);
  }
  return sized ? 'sizedMemory' : 'memory';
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
    return refuse(register, `pointer in R${register} isn't map pointer`);
  }
  const { map, uid } = reg.target;
  const holder = call.map;
  if (
    holder !== undefined &&
    map.specialFields?.workqueue !== undefined &&
    (holder.map !== map || holder.uid !== uid)
  ) {
    refuse(register, `workqueue pointer in R1 map_uid=${holder.uid} doesn't match map pointer in R2 map_uid=${uid}`);
  }
  call.map = reg.target;
}
