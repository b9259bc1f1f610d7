// The kfuncs that a program names, each as the kernel's types declare it and as the table describes it.
import type { Btf } from '../../../btf/btf.js';
import type { BtfParameter, BtfType } from '../../../btf/types.js';
import { essentialName } from '../../../core/compatibility.js';
import type { Instruction } from '../../../isa/instruction.js';
import { DEVICE_BOUND } from '../../../spec/kfuncs/entry.js';
import { parameterNamesOf } from '../../../spec/kfuncs/parameters.js';
import { kfuncFor, kfuncsNamed } from '../../../spec/kfuncs/table.js';
import { isGplCompatible } from '../../../spec/licenses.js';
import { E2BIG, EINVAL, ENOTSUPP, EPROTO } from '../../../uapi/errno.js';
import { BPF_F_XDP_DEV_BOUND_ONLY } from '../../../uapi/flags.js';
import { perProgram, type Program } from '../../program.js';
import { attempt, rejectAt } from '../../refusal.js';
import { rulebook } from '../../rulebook.js';
import { prototypeOf, requirePassable } from '../../types/shapes.js';
import { kernelTypes, usesOwnTypes } from '../../types/structs.js';

export interface KernelFunction {
  readonly program: Program;
  readonly btf: Btf;
  readonly id: number;
  readonly name: string;
  readonly params: readonly BtfParameter[];
  /** With typedefs and qualifiers taken off. */
  readonly result: BtfType;
  /** Whether this program may call it. */
  readonly isOffered: boolean;
  /** Whether the table gives it any of these flags. */
  readonly is: (flags: number) => boolean;
}

const MAX_KFUNCS = 256;

const declared = perProgram(() => new Map<number, KernelFunction>());

/** Undefined for the call that the loader leaves in place of a weak kfunc which the kernel lacks. */
export const calledFunction = (program: Program, { imm }: Instruction): KernelFunction | undefined =>
  declared(program).get(imm);

interface Mention {
  readonly program: Program;
  readonly btf: Btf;
  readonly id: number;
  /** An index into the loaded modules, of which the simulated kernel has none. */
  readonly module: number;
}

const NO_MODULE = 'failed to find BTF for kernel function';

const checkMention = rulebook<Mention>('bad-kfunc', EINVAL, [
  {
    when: ({ program }) => !program.can.jit,
    says: 'JIT is required for calling kernel function',
    code: 'needs-jit',
    errno: ENOTSUPP,
  },
  {
    when: ({ program }) => !isGplCompatible(program.request.license),
    says: 'cannot call kernel function from non-GPL compatible program',
    code: 'gpl-only',
  },
  { when: ({ module }) => module < 0, says: NO_MODULE },
  { when: ({ module }) => module > 0, says: NO_MODULE, errno: EPROTO },
  {
    when: ({ program, id }) => id !== 0 && declared(program).size === MAX_KFUNCS,
    says: 'too many different kernel function calls',
    errno: E2BIG,
  },
  {
    when: ({ btf, id }) => id !== 0 && (!btf.has(id) || btf.kindOf(id) !== 'func'),
    says: ({ id }) => `kernel btf_id ${id >>> 0} is not a function`,
  },
]);

const checkDevice = rulebook<Program>('bad-kfunc', EINVAL, [
  { when: ({ request }) => request.ifindex === 0, says: 'metadata kfuncs require device-bound program' },
  { when: ({ request }) => !(request.flags & BPF_F_XDP_DEV_BOUND_ONLY), says: "metadata kfuncs can't be offloaded" },
]);

function describe({ program, btf, id }: Mention, pc: number): KernelFunction {
  const { kernel, type, attachProgram, expectedAttachType } = program.request;
  const prototype =
    prototypeOf(btf, id) ??
    rejectAt(pc, 'bad-kfunc', EINVAL, `kernel function btf_id ${id} does not have a valid func_proto`);
  // An object's own declaration may carry a flavor, and has no names for its parameters.
  const name = essentialName(btf.nameOf(id));
  const names = usesOwnTypes(program) ? parameterNamesOf(name) : [];
  const params = prototype.params.map((param, index) => ({ ...param, name: names.at(index) ?? param.name }));

  const extended = type === 'ext' ? attachProgram?.request : undefined;
  const attachType = extended?.expectedAttachType ?? expectedAttachType;
  const offered = kfuncFor(kernel, name, { type, effectiveType: extended?.type ?? type, attachType });
  const { flags = 0 } = offered ?? kfuncsNamed(name).at(0) ?? {};
  if (flags & DEVICE_BOUND) checkDevice(program);
  requirePassable(btf, prototype, name);
  const is = (any: number): boolean => (flags & any) !== 0;
  return { program, btf, id, name, params, result: btf.resolve(prototype.type), isOffered: offered !== undefined, is };
}

export function registerKfuncCall(program: Program, pc: number): void {
  const { imm: id, off: module } = program.instructions[pc];
  const known = declared(program);
  if (module === 0 && known.has(id)) return;
  const refusal = attempt(() => {
    const mention = { program, btf: kernelTypes(program), id, module };
    checkMention(mention);
    if (id !== 0) known.set(id, describe(mention, pc));
  });
  if (refusal !== undefined) rejectAt(pc, refusal.code, refusal.errno, refusal.text);
}
