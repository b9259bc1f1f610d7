// The kinds of place that programs attach to by a type id, and what each of them forbids.
import type { Btf } from '../../btf/btf.js';
import type { BtfPrototype, BtfType } from '../../btf/types.js';
import { isGplCompatible } from '../../spec/licenses.js';
import { isUntraceable, mayOverrideResultOf, maySleepIn, NEVER_RETURNING } from '../../spec/targets/functions.js';
import { ITERATOR_PREFIX, ITERATOR_TARGETS } from '../../spec/targets/iterators.js';
import { DISABLED_LSM_HOOKS, isSleepableLsmHook, lsmHookOf } from '../../spec/targets/lsm.js';
import { STRUCT_OPS_KINDS } from '../../spec/targets/struct-ops.js';
import { TRACEPOINT_PREFIX } from '../../spec/targets/tracepoints.js';
import type { AttachType } from '../../uapi/attach-types.js';
import { EINVAL, ENOTSUPP, EOPNOTSUPP } from '../../uapi/errno.js';
import type { Program } from '../program.js';
import { type Prohibition, type Rulebook, rulebook } from '../rulebook.js';

const CODE = 'bad-attach-target';

const SLEEPING_TRACERS: readonly AttachType[] = ['trace_fentry', 'trace_fexit', 'modify_return', 'trace_iter'];

function hasSleepableKind({ type, attachType, can }: Program): boolean {
  if (type === 'tracing') return !can.sleepableStructOps || SLEEPING_TRACERS.includes(attachType);
  if (type === 'lsm') return attachType !== 'lsm_cgroup';
  return type === 'syscall' || type === 'kprobe' || (type === 'struct_ops' && can.sleepableStructOps);
}

export const checkSleepable = rulebook<Program>('not-sleepable', EINVAL, [
  { when: ({ type, sleepable }) => type === 'syscall' && !sleepable, says: 'Syscall programs can only be sleepable' },
  {
    when: ({ attachType, sleepable, can }) => sleepable && attachType === 'lsm_cgroup' && !can.sleepableStructOps,
    says: 'BPF_LSM_CGROUP programs cannot be sleepable',
  },
  {
    when: (program) => program.sleepable && !hasSleepableKind(program),
    says: ({ can }) =>
      `Only fentry/fexit/fmod_ret, lsm, ${can.sleepableStructOps ? 'iter, uprobe, and struct_ops' : 'and kprobe/uprobe'} programs can be sleepable`,
  },
]);

/** A member of a struct of operations, as far as the request's numbers lead to one. */
interface Operation {
  readonly program: Program;
  readonly id: number;
  readonly index: number;
  readonly struct: string;
  readonly member: string | undefined;
  readonly prototype: BtfPrototype | undefined;
}

const needsLicense = (programs: string): Prohibition<{ readonly program: Program }> => ({
  when: ({ program }) => !isGplCompatible(program.request.license),
  says: `${programs} programs must have a GPL compatible license`,
});

const unsupported = ({ member, struct }: Operation): string =>
  `attach to unsupported member ${member} of struct ${struct}`;

export const checkOperation = rulebook<Operation>(CODE, EINVAL, [
  needsLicense('struct ops'),
  { when: ({ id }) => id === 0, says: '', errno: ENOTSUPP },
  {
    when: ({ struct }) => !STRUCT_OPS_KINDS.has(struct),
    says: ({ id }) => `attach_btf_id ${id} is not a supported struct`,
    errno: ENOTSUPP,
  },
  {
    when: ({ member }) => member === undefined,
    says: ({ index, struct }) => `attach to invalid member idx ${index} of struct ${struct}`,
  },
  {
    when: ({ prototype }) => prototype === undefined,
    says: ({ member, index, struct }) => `attach to invalid member ${member}(@idx ${index}) of struct ${struct}`,
  },
  {
    when: ({ struct, member = '' }) => STRUCT_OPS_KINDS.get(struct)?.unsupported?.includes(member) === true,
    says: unsupported,
    errno: ENOTSUPP,
  },
  {
    when: ({ program, struct, member = '' }) =>
      program.sleepable && STRUCT_OPS_KINDS.get(struct)?.sleepable?.includes(member) === false,
    says: unsupported,
  },
]);

/** The type that the request's id names. */
interface Hook {
  readonly program: Program;
  readonly btf: Btf;
  readonly declared: BtfType;
  readonly prototype: BtfPrototype | undefined;
}

type Limit = Prohibition<Hook>;

const isInProgram = ({ program }: Hook): boolean => program.request.attachProgram !== undefined;
const tracesKernel = (hook: Hook): boolean => hook.program.type === 'tracing' && !isInProgram(hook);
const wrongName = ({ declared }: Hook): string =>
  `attach_btf_id ${declared.id} points to wrong type name ${declared.name}`;

const declaredAs = (kind: BtfType['kind'], word: string): Limit => ({
  when: ({ declared }) => declared.kind !== kind,
  says: ({ declared }) => `attach_btf_id ${declared.id} is not a ${word}`,
});

const FUNCTION = declaredAs('func', 'function');

function maySleepAt(hook: Hook): boolean {
  const { type, request } = hook.program;
  return !isInProgram(hook) && (type === 'lsm' ? isSleepableLsmHook : maySleepIn)(request.kernel, hook.declared.name);
}

const SLEEP: Limit = {
  when: (hook) => hook.program.sleepable && !maySleepAt(hook),
  says: ({ declared }) => `${declared.name} is not sleepable`,
  code: 'not-sleepable',
};

const RECURSION: Limit = {
  when: (hook) => tracesKernel(hook) && isUntraceable(hook.program.request.kernel, hook.declared.name),
  says: '',
};

const WIDE_RESULT: Limit = {
  when: ({ program, btf, prototype }) => program.can.fexitChecks && (btf.trySizeOf(prototype?.type ?? 0) ?? 0) > 8,
  says: ({ declared }) =>
    `Attach to function ${declared.name} with a >8 byte return value is not supported for this attach type`,
  errno: EOPNOTSUPP,
};

const NO_RESULT: Limit = {
  when: (hook) => tracesKernel(hook) && hook.program.can.fexitChecks && NEVER_RETURNING.has(hook.declared.name),
  says: 'Attaching fexit/fmod_ret to __noreturn functions is rejected.',
};

/** Where a program may sleep it may also override. */
const OVERRIDE: readonly Limit[] = [
  { when: isInProgram, says: "can't modify return codes of BPF programs" },
  {
    when: ({ program, declared }) => !program.sleepable && !mayOverrideResultOf(program.request.kernel, declared.name),
    says: ({ declared }) => `${declared.name}() is not modifiable`,
  },
];

const SECURITY: readonly Limit[] = [
  needsLicense('LSM'),
  { when: ({ declared }) => lsmHookOf(declared.name) === undefined, says: wrongName },
  {
    when: ({ declared }) => DISABLED_LSM_HOOKS.has(lsmHookOf(declared.name) ?? ''),
    says: ({ declared }) => `attach_btf_id ${declared.id} points to disabled hook ${declared.name}`,
  },
];

const isIterator = ({ name }: BtfType): boolean =>
  name.startsWith(ITERATOR_PREFIX) && ITERATOR_TARGETS.has(name.slice(ITERATOR_PREFIX.length));

interface Site {
  /** These come before, and after, the check of a function's signature. */
  readonly checkDeclaration: Rulebook<Hook>;
  readonly checkUse: Rulebook<Hook>;
}

const site = (declaration: readonly Limit[], use: readonly Limit[] = []): Site => ({
  checkDeclaration: rulebook(CODE, EINVAL, declaration),
  checkUse: rulebook(CODE, EINVAL, use),
});

const TRACING_SITES: Partial<Record<AttachType, Site>> = {
  trace_fentry: site([FUNCTION], [SLEEP, RECURSION]),
  trace_fexit: site([FUNCTION], [WIDE_RESULT, SLEEP, RECURSION, NO_RESULT]),
  modify_return: site([FUNCTION], [WIDE_RESULT, SLEEP, ...OVERRIDE, RECURSION, NO_RESULT]),
  trace_iter: site([FUNCTION], [{ when: (hook) => isInProgram(hook) || !isIterator(hook.declared), says: '' }]),
  trace_raw_tp: site([
    { when: isInProgram, says: 'Only FENTRY/FEXIT progs are attachable to another BPF prog' },
    declaredAs('typedef', 'typedef'),
    { when: ({ declared }) => !declared.name.startsWith(TRACEPOINT_PREFIX), says: wrongName },
  ]),
};

const SECURITY_HOOK = site([FUNCTION], [SLEEP, ...SECURITY]);
const REPLACED_FUNCTION = site([
  { when: (hook) => !isInProgram(hook), says: 'Cannot replace kernel functions' },
  FUNCTION,
]);
const NOWHERE = site([{ when: () => true, says: '' }]);

/** For a tracing, LSM or extension program. */
export function siteOf({ type, attachType }: Program): Site {
  if (type === 'ext') return REPLACED_FUNCTION;
  if (type === 'lsm') return attachType === 'lsm_mac' || attachType === 'lsm_cgroup' ? SECURITY_HOOK : NOWHERE;
  return TRACING_SITES[attachType] ?? NOWHERE;
}
