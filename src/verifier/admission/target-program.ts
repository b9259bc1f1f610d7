// The rules for a program that traces or replaces a function of another program.
import type { Btf } from '../../btf/btf.js';
import { type BtfFunction, type BtfType, isComposite, LINKAGE_GLOBAL } from '../../btf/types.js';
import { EINVAL } from '../../uapi/errno.js';
import { BPF_F_XDP_DEV_BOUND_ONLY } from '../../uapi/flags.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import type { SubprogramSummary, TargetProgram, VerifyRequest } from '../request.js';
import { type Prohibition, rulebook } from '../rulebook.js';
import { btfKindName, isInteger, prototypeOf } from '../types/shapes.js';
import { declarationOf } from './function-info.js';

const CODE = 'bad-target-program';

interface Pairing {
  readonly ours: Program;
  readonly theirs: VerifyRequest;
  readonly name: string;
  readonly target: SubprogramSummary | undefined;
}

const deviceOf = ({ ifindex, flags }: VerifyRequest): string => `${ifindex} ${flags & BPF_F_XDP_DEV_BOUND_ONLY}`;

const ofAny = (programs: string): Prohibition<Pairing>[] => [
  {
    when: ({ ours, theirs }) => ours.request.ifindex !== 0 && deviceOf(ours.request) !== deviceOf(theirs),
    says: 'Target program bound device mismatch',
  },
  { when: ({ target }) => target === undefined, says: ({ name }) => `Subprog ${name} doesn't exist` },
  {
    when: ({ target }) => target?.isExceptionCallback === true,
    says: `${programs} programs cannot attach to exception callback`,
  },
];

const RECURSIVE = 'Cannot recursively attach';

const checkTracer = rulebook<Pairing>(CODE, EINVAL, [
  ...ofAny('FENTRY/FEXIT'),
  { when: ({ ours }) => !ours.can.jit, says: 'Can attach to only JITed progs' },
  { when: ({ ours, theirs }) => theirs.type === 'tracing' && !ours.can.nestedTracing, says: RECURSIVE },
  {
    when: ({ theirs }) => theirs.type === 'tracing' && theirs.attachProgram?.request.type === 'tracing',
    says: 'Cannot nest tracing program attach more than once',
  },
]);

const checkExtension = rulebook<Pairing>(CODE, EINVAL, [
  ...ofAny('Extension'),
  { when: ({ target }) => target?.unreliable === true, says: 'Cannot replace static functions' },
  {
    when: ({ theirs }) => theirs.type === 'raw_tracepoint_writable',
    says: 'Cannot extend a writable raw tracepoint program',
  },
  {
    when: ({ ours, target }) =>
      ours.can.checkedExtensions && ours.subprograms[0].changesPacket && !target?.changesPacket,
    says: 'Extension program changes packet data, while original does not',
  },
  { when: ({ theirs }) => theirs.type === 'ext', says: RECURSIVE },
  {
    when: ({ ours, theirs }) => !ours.can.checkedExtensions && ['tracing', 'lsm', 'struct_ops'].includes(theirs.type),
    says: 'Cannot extend tracing, LSM and struct_ops programs',
  },
  {
    when: ({ theirs }) =>
      theirs.type === 'tracing' && ['trace_fentry', 'trace_fexit'].includes(theirs.expectedAttachType),
    says: 'Cannot extend fentry/fexit',
  },
]);

/** Returns whether the function's declaration can be relied on. */
export function checkTargetProgram(
  ours: Program,
  { request: theirs, subprograms }: TargetProgram,
  { id, name }: BtfType,
): boolean {
  const target = subprograms.find((_, index) => theirs.functions.at(index)?.typeId === id);
  (ours.type === 'ext' ? checkExtension : checkTracer)({ ours, theirs, name, target });
  return !target?.unreliable;
}

/** A parameter or a result, reduced to what can be compared between two programs' types. */
interface Outline {
  /** The function's name. */
  readonly of: string;
  readonly type: BtfType;
  /** Its kind and its number of members. */
  readonly shape: string;
  readonly size: number | undefined;
  readonly pointee: BtfType | undefined;
}

function outlinesOf(btf: Btf, func: BtfFunction): { result: Outline; params: Outline[] } {
  const outline = ({ type: id }: { type: number }): Outline => {
    const type = btf.resolve(id);
    const count = 'members' in type ? type.members.length : 'values' in type ? type.values.length : 0;
    const pointee = type.kind === 'ptr' ? btf.resolve(type.type) : undefined;
    return {
      of: func.name,
      type,
      shape: `${type.kind} ${count}`,
      size: 'size' in type ? type.size : undefined,
      pointee,
    };
  };
  const prototype = prototypeOf(btf, func.id) ?? reject(CODE, EINVAL, '');
  return { result: outline(prototype), params: prototype.params.map(outline) };
}

type Parameters = readonly [index: number, ours: Outline, theirs: Outline];

const noContext = (side: 1 | 2): Prohibition<Parameters> => ({
  when: ({ [side]: { pointee } }) => pointee !== undefined && !isComposite(pointee),
  says: ({ 0: index, [side]: { of } }) => `arg${index} in ${of}() is not a pointer to context`,
});

/** Only numbers, and pointers to structs of one name, can be told to be alike. */
const checkParameters = rulebook<Parameters>(CODE, EINVAL, [
  {
    when: ([, a, b]) => a.shape !== b.shape,
    says: ([index, a, b]) =>
      `arg${index} in ${a.of}() is ${btfKindName(a.type)} while ${b.of}() has ${btfKindName(b.type)}`,
  },
  {
    when: ([, a, b]) => a.size !== b.size,
    says: ([index, a, b]) => `arg${index} in ${a.of}() has size ${a.size} while ${b.of}() has ${b.size}`,
  },
  {
    when: ([, { type }]) => !isInteger(type) && type.kind !== 'ptr',
    says: ([index, { of }]) => `arg${index} in ${of}() has unrecognized type`,
  },
  noContext(1),
  noContext(2),
  {
    when: ([, a, b]) => a.pointee?.name !== b.pointee?.name,
    says: ([index, a, b]) =>
      `arg${index} ${a.of}(struct ${a.pointee?.name} *) doesn't match ${b.of}(struct ${b.pointee?.name} *)`,
  },
]);

/** An extension must be declared as the function that it replaces is. */
export function requireSameSignature({ request }: Program, theirBtf: Btf, theirs: BtfFunction): void {
  const refuse = (text: string): never => reject(CODE, EINVAL, text);
  const { btf, func: ours } = declarationOf(request, 0) ?? refuse('Program extension requires BTF');
  const local = [ours, theirs].find(({ linkage }) => linkage !== LINKAGE_GLOBAL);
  if (local !== undefined) refuse(`${local.name}() is not a global function`);
  const [a, b] = [outlinesOf(btf, ours), outlinesOf(theirBtf, theirs)];
  if (a.params.length !== b.params.length) {
    refuse(`${ours.name}() has ${a.params.length} args while ${theirs.name}() has ${b.params.length} args`);
  }
  if (a.result.shape !== b.result.shape) {
    const [returned, expected] = [a, b].map(({ result }) => `type ${btfKindName(result.type)} of ${result.of}()`);
    refuse(`Return ${returned} doesn't match ${expected}`);
  }
  a.params.forEach((param, index) => checkParameters([index, param, b.params[index]]));
}
