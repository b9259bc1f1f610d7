// The rules for a program that traces or replaces a function of another program.
import type { Btf } from '../../btf/btf.js';
import { type BtfFunction, type BtfType, isComposite, LINKAGE_GLOBAL } from '../../btf/types.js';
import { EINVAL } from '../../uapi/errno.js';
import { BPF_F_XDP_DEV_BOUND_ONLY } from '../../uapi/flags.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import type { TargetProgram } from '../request.js';
import { isInteger, btfKindName, prototypeOf } from '../types/shapes.js';
import { declarationOf } from './function-info.js';

const refuse = (text: string): never => reject('bad-target-program', EINVAL, text);

/** Returns whether the function's declaration can be relied on. */
export function checkTargetProgram(
  program: Program,
  { request: theirs, subprograms }: TargetProgram,
  func: BtfType,
): boolean {
  const ours = program.request;
  const replaces = ours.type === 'ext';
  const sameBinding = ours.ifindex === theirs.ifindex && ((ours.flags ^ theirs.flags) & BPF_F_XDP_DEV_BOUND_ONLY) === 0;
  if (ours.ifindex !== 0 && !sameBinding) refuse('Target program bound device mismatch');
  const index = theirs.functions.findIndex(({ typeId }) => typeId === func.id);
  const target = index < 0 ? refuse(`Subprog ${func.name} doesn't exist`) : subprograms[index];
  if (target.isExceptionCallback) {
    refuse(`${replaces ? 'Extension' : 'FENTRY/FEXIT'} programs cannot attach to exception callback`);
  }
  if (replaces) {
    if (target.unreliable) refuse('Cannot replace static functions');
    if (theirs.type === 'raw_tracepoint_writable') refuse('Cannot extend a writable raw tracepoint program');
    if (program.can.checkedExtensions && program.subprograms[0].changesPacket && !target.changesPacket) {
      refuse('Extension program changes packet data, while original does not');
    }
  }
  if (ours.type === 'tracing' && program.can.nestedTracing) {
    const tracesTracer = theirs.type === 'tracing' && theirs.attachProgram?.request.type === 'tracing';
    if (tracesTracer) refuse('Cannot nest tracing program attach more than once');
  } else if (theirs.type === ours.type) {
    refuse('Cannot recursively attach');
  }
  if (replaces && !program.can.checkedExtensions && ['tracing', 'lsm', 'struct_ops'].includes(theirs.type)) {
    refuse('Cannot extend tracing, LSM and struct_ops programs');
  }
  if (replaces && theirs.type === 'tracing' && ['trace_fentry', 'trace_fexit'].includes(theirs.expectedAttachType)) {
    refuse('Cannot extend fentry/fexit');
  }
  return !target.unreliable;
}

/** Types from two programs count as alike when their kind, and their number of members, agree. */
const shapeOf = (type: BtfType): string =>
  `${type.kind} ${'members' in type ? type.members.length : 'values' in type ? type.values.length : 0}`;

/** An extension must be declared as the function that it replaces is. */
export function requireSameSignature({ request }: Program, theirBtf: Btf, theirs: BtfFunction): void {
  const { btf, func: ours, prototype } = declarationOf(request, 0) ?? refuse('Program extension requires BTF');
  for (const { name, linkage } of [ours, theirs]) {
    if (linkage !== LINKAGE_GLOBAL) refuse(`${name}() is not a global function`);
  }
  const original = prototypeOf(theirBtf, theirs.id) ?? refuse('');
  const [us, them] = [`${ours.name}()`, `${theirs.name}()`];
  if (prototype.params.length !== original.params.length) {
    refuse(`${us} has ${prototype.params.length} args while ${them} has ${original.params.length} args`);
  }
  const [result, theirResult] = [btf.resolve(prototype.type), theirBtf.resolve(original.type)];
  if (shapeOf(result) !== shapeOf(theirResult)) {
    refuse(`Return type ${btfKindName(result)} of ${us} doesn't match type ${btfKindName(theirResult)} of ${them}`);
  }

  prototype.params.forEach((param, index) => {
    const [a, b] = [btf.resolve(param.type), theirBtf.resolve(original.params[index].type)];
    const argument = `arg${index} in ${us}`;
    if (shapeOf(a) !== shapeOf(b)) refuse(`${argument} is ${btfKindName(a)} while ${them} has ${btfKindName(b)}`);
    if ('size' in a && 'size' in b && a.size !== b.size)
      refuse(`${argument} has size ${a.size} while ${them} has ${b.size}`);
    if (isInteger(a)) return;
    if (a.kind !== 'ptr' || b.kind !== 'ptr') return refuse(`${argument} has unrecognized type`);
    const [struct, theirStruct] = [btf.resolve(a.type), theirBtf.resolve(b.type)];
    if (!isComposite(struct)) refuse(`${argument} is not a pointer to context`);
    if (!isComposite(theirStruct)) refuse(`arg${index} in ${them} is not a pointer to context`);
    if (struct.name !== theirStruct.name) {
      refuse(
        `arg${index} ${ours.name}(struct ${struct.name} *) doesn't match ${theirs.name}(struct ${theirStruct.name} *)`,
      );
    }
  });
}
