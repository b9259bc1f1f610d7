// Chooses the rule for a pointer argument: by the parameter's type, the ending of its name, or what is passed.
import type { BtfType } from '../../../btf/types.js';
import { ITERATOR_DESTROY, ITERATOR_NEW, ITERATOR_NEXT } from '../../../spec/kfuncs/entry.js';
import { btfKindName, hasSuffix, isInteger, isScalarStruct } from '../../types/shapes.js';
import { type KfuncCall, refuseArgument } from './call.js';
import { type PointerRule, STRUCT_BEHIND } from './pointer-rules.js';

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

export function declaredRule(call: KfuncCall, index: number, target: BtfType): PointerRule | undefined {
  if (index === 0 && call.is(ITERATOR_NEW | ITERATOR_NEXT | ITERATOR_DESTROY)) return 'iterator';
  const { name } = call.callee.params[index];
  const byEnding = BY_ENDING.find(([suffix]) => hasSuffix(name, suffix))?.[1];
  return byEnding ?? (call.isStruct(target) ? BY_STRUCT.get(target.name) : undefined);
}

/** Where the declaration leaves it open, what the program passes decides. */
export function ruleByValue(call: KfuncCall, register: number, target: BtfType): PointerRule {
  const { walk, callee } = call;
  const { kind, flags } = walk.peek(register);
  const pointer = `pointer type ${btfKindName(target)} ${target.name}`;
  if (
    (kind === 'btf_id' || STRUCT_BEHIND[kind] !== undefined) &&
    ((flags === 0 && kind !== 'map_ptr') || walk.program.can.trustedPointers)
  ) {
    if (call.isStruct(target)) return 'kernelObject';
    refuseArgument(register, `kernel function ${callee.name} args#${register - 1} ${pointer} is not supported`);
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
    refuseArgument(register, `arg#${register - 1} ${pointer} must point to ${wanted}`);
  }
  return sized ? 'sizedMemory' : 'memory';
}
