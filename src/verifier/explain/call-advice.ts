// What to say about bad calls, and about references, locks and dynptrs.
import * as isa from '../../isa/instruction.js';
import { includesRelease } from '../../spec/capabilities.js';
import { GRANTS } from '../../spec/helpers/grants.js';
import { mapsTakenBy } from '../../spec/helpers/map-use.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import type { Helper } from '../../spec/helpers/entry.js';
import type { ArgumentKind } from '../../spec/helpers/kinds.js';
import { alternatives } from '../../base/text.js';
import { PROGRAM_TYPES } from '../../uapi/program-types.js';
import { UNTRUSTED } from '../state/register.js';
import { type Advice, type AdviceTable, argument, callee, given } from './advice.js';
import { objectNotes, referenceNotes, sectionNotes, valueNotes } from './notes.js';
import type { Scene } from './scene.js';
import { effectiveType } from './words.js';

const helperOf = ({ insn }: Scene): Helper | undefined =>
  insn && isa.isHelperCall(insn) ? helperNumbered(insn.imm) : undefined;

const WANTED: Partial<Record<ArgumentKind, string>> = {
  scalar: 'a number',
  size: 'a size',
  'allocation-size': 'a constant size',
  ctx: "the program's context",
  map: 'a map',
  'map-key': 'a pointer to a key',
  memory: 'a pointer to memory that the program may use',
  string: 'a constant string',
  stack: 'a pointer to the stack',
  callback: 'a function',
  'sock-common': 'a socket',
  'any-socket': 'a socket',
  'full-socket': 'a full socket',
  'percpu-variable': 'a per-CPU variable',
  'spin-lock': 'a lock in a map value or object',
  timer: 'a timer in a map value',
  'kptr-slot': 'a kptr field',
  'ringbuf-record': 'a reserved record',
  dynptr: 'a dynptr',
};

function wantedText(scene: Scene): string | undefined {
  const { register = 0 } = scene.rejection;
  const helper = helperOf(scene);
  if (helper?.name === 'dynptr_from_mem' && register === 1) return 'a pointer into a map value or a global variable';
  // A variant may take something else in that place.
  const declared = helper?.variants ? undefined : helper?.args.at(register - 1);
  if (declared?.struct)
    return `a ${scene.value?.reg.has(UNTRUSTED) ? 'trusted ' : ''}pointer to a \`${declared.struct}\``;
  return declared?.kind === 'memory' && declared.written
    ? 'a pointer to writable memory'
    : declared && WANTED[declared.kind];
}

function typeFault(scene: Scene): string {
  const wanted = wantedText(scene);
  const found = scene.value?.story.lost ? 'a pointer that is no longer valid' : given(scene);
  return `${argument(scene)} ${wanted ? `must be ${wanted}, but is ${found}` : `cannot be ${found}`}`;
}

function typeHelp(scene: Scene): string {
  if (scene.value?.story.lost)
    return 'Make the call before the pointer is released or invalidated, and release it only once.';
  return "Check the order of the arguments against the function's declaration. Copy data from an address that the verifier does not know to the stack first.";
}

function unknownHelperFault(scene: Scene): string {
  const helper = helperOf(scene);
  if (scene.missing !== undefined) return `this cannot be resolved for this kernel: ${scene.missing}`;
  if (helper === undefined) return `Linux ${scene.request.kernel.version} has no helper number ${scene.insn?.imm}`;
  return `${callee(scene)} came with Linux ${helper.since}`;
}

function unknownHelperHelp({ missing }: Scene): string {
  if (missing === undefined)
    return 'Use an older way to do it, or guard the call with `bpf_core_enum_value_exists(enum bpf_func_id, ...)`.';
  const guard = missing.includes('kfunc')
    ? '`bpf_ksym_exists()`'
    : '`bpf_core_field_exists()` or `bpf_core_type_exists()`';
  return `Guard the use with ${guard}, so that it is dead code on this kernel, and give this kernel a branch of its own.`;
}

function unavailableFault(scene: Scene): string {
  const { request } = scene;
  const option = helperOf(scene)?.option;
  if (option !== undefined && !request.kernel.config.enabled(option))
    return `${callee(scene)} needs a kernel built with ${option}`;
  const offered = GRANTS[effectiveType(request)].some(({ helpers }) =>
    helpers.some((name) => name === helperOf(scene)?.name),
  );
  const reason = request.privileged ? 'with this attach type, or on this kernel' : 'without privileges';
  return `a program of type ${effectiveType(request)} may not call ${callee(scene)}${offered ? ` ${reason}` : ''}`;
}

/** More would be a list to skip, not advice. */
const MAX_TYPES_NAMED = 12;

function unavailableHelp(scene: Scene): string {
  const helper = helperOf(scene);
  const types = PROGRAM_TYPES.filter((type) =>
    GRANTS[type].some(({ helpers }) => helper && helpers.includes(helper.name)),
  );
  const isListed =
    helper !== undefined &&
    includesRelease(scene.request.kernel.version, helper.since) &&
    types.length <= MAX_TYPES_NAMED;
  const offer = isListed ? `It is for programs of type ${alternatives(types)}. ` : '';
  return `${offer}Check the section name; \`drybpf feature probe\` lists the helpers of each type.`;
}

function mapHelp(scene: Scene): string {
  const helper = helperOf(scene);
  const taken = helper && mapsTakenBy(helper.name);
  return taken
    ? `Pass a map of type ${alternatives(taken)}.`
    : 'A map of a special type is used only through the helpers made for it.';
}

const BOUND_THE_SIZE =
  'Keep the size in an unsigned variable, and bound it just before the call: `if (n == 0 || n > sizeof(buffer)) return ...;`.';
const badSize = (fault: string): Advice => ({
  what: (scene) => `${argument(scene)} is a size that ${fault}`,
  help: BOUND_THE_SIZE,
});

const NULL_ARGUMENT: Advice = {
  what: (scene) => `${argument(scene)} ${scene.value?.reg.kind === 'scalar' ? 'is NULL or no pointer' : 'may be NULL'}`,
  help: 'Test the pointer with `if (!p) return ...;` before the call.',
};

const UNOWNED: Advice = {
  what: (scene) => `${callee(scene)} releases something that the program holds no reference to`,
  help: 'Release only what an acquiring call returned, once, and in the function or callback that acquired it.',
  notes: (scene) => (scene.value?.reg.kind === 'stack' ? objectNotes(scene) : valueNotes(scene)),
};

const INVALID_DYNPTR: Advice = {
  what: (scene) => `${argument(scene)} does not point to a usable dynptr`,
  help: 'Pass the address of a `struct bpf_dynptr` on the stack that a helper has filled, and that was not overwritten or released since.',
  notes: objectNotes,
};

const OVERWRITTEN_DYNPTR: Advice = {
  what: 'this overwrites a dynptr that is still in use',
  help: 'Submit or discard it first, and give each dynptr a variable of its own.',
  notes: referenceNotes,
};

const SLEEPS: Advice = {
  what: (scene) => `${callee(scene)} may sleep, which is not allowed here`,
  help: 'Call it from a sleepable program (a section such as `lsm.s/`, `fentry.s/` or `uprobe.s`), outside RCU sections and with preemption enabled.',
  notes: sectionNotes,
};

const inSection = (what: Advice['what'], help: string): Advice => ({ what, help, notes: sectionNotes });

export const CALL_ADVICE: AdviceTable = {
  'argument-type': { what: typeFault, help: typeHelp },
  'maybe-null-argument': NULL_ARGUMENT,
  'kfunc-null-argument': NULL_ARGUMENT,
  'unknown-helper': { what: unknownHelperFault, help: unknownHelperHelp },
  'helper-unavailable': { what: unavailableFault, help: unavailableHelp },
  'helper-unsafe-at-hook': {
    what: (scene) => `${callee(scene)} is not safe at the function that this program attaches to`,
    help: 'Attach to a hook that allows it, such as a sleepable LSM hook or an iterator.',
  },
  'helper-flags': { what: (scene) => `${callee(scene)} takes no flags`, help: 'Pass the constant 0.' },
  'kfunc-not-allowed': {
    what: (scene) => `a program of type ${effectiveType(scene.request)} may not call ${callee(scene)} here`,
    help: 'Each kfunc is offered only to some program types and hooks. Check the section name, or move the call to a program that has it.',
  },
  'unresolved-kfunc': {
    what: 'this calls a weak kfunc that the kernel lacks',
    help: 'Guard the call with `bpf_ksym_exists()`.',
  },
  'gpl-only': {
    what: "this needs a GPL-compatible licence, and the program's is not",
    help: 'If the code may be so licensed, declare `char LICENSE[] SEC("license") = "GPL";` or a dual licence such as "Dual BSD/GPL".',
  },
  'sleeping-call': SLEEPS,
  'negative-size': badSize('may be negative'),
  'unbounded-size': badSize('has no upper bound'),
  'empty-memory': { what: (scene) => `${callee(scene)} is given a size that may be zero`, help: BOUND_THE_SIZE },
  'unknown-size': {
    what: (scene) => `${argument(scene)} must be a constant`,
    help: 'Pass a `sizeof`; for a record of variable size use `bpf_ringbuf_reserve_dynptr` or `bpf_ringbuf_output`.',
  },
  'packet-argument': {
    what: (scene) => `${callee(scene)} cannot be given a pointer into the packet`,
    help: 'Copy the bytes to the stack and pass that.',
  },
  'wrong-map-type': {
    what: (scene) => `${callee(scene)} does not work on this type of map in this program`,
    help: mapHelp,
  },
  'read-only-map': {
    what: (scene) => `${callee(scene)} changes a map that programs may only read`,
    help: 'Drop BPF_F_RDONLY_PROG from the map. A devmap is always read-only to programs.',
  },
  'not-a-constant-string': {
    what: (scene) => `${argument(scene)} must be a constant string`,
    help: 'Pass a literal or a `static const char[]` that ends in a zero.',
  },
  'format-string': {
    what: 'the format has an unknown conversion, or more conversions than values',
    help: 'Use %d, %i, %u, %x, %c, %s and %p, with `l` or `ll` and a width but no precision.',
  },
  'kfunc-argument': {
    what: (scene) => `${argument(scene)} is not what it requires`,
    help: "Linux's line names the requirement. Check the kfunc's declaration, and where the pointer came from.",
  },
  'kfunc-result': {
    what: (scene) => `${callee(scene)} cannot give what is asked of it here`,
    help: "Linux's line names the requirement; it concerns the type asked for, or what this program may write.",
  },
  'untrusted-argument': {
    what: (scene) => `${argument(scene)} is a pointer that nothing keeps alive`,
    help: 'Pass an argument of the hook, a pointer that you acquired, or one read between `bpf_rcu_read_lock` and `bpf_rcu_read_unlock`. Following a pointer in a struct loses trust.',
  },
  'global-function-argument': {
    what: (scene) => `${argument(scene)} does not match that global function's declaration`,
    help: 'A global function is verified alone, by its types: pass initialised memory as large as the type, tag the parameter (`__arg_ctx`, `__arg_trusted`), or make the function `static`.',
  },
  'unreleased-reference': {
    what: ({ insn }) =>
      `${insn?.code === isa.EXIT ? 'this path ends' : 'this may leave the program'} while a reference is still held`,
    help: 'Release it on every path, error paths too: submit or discard a record, release a socket or task, drop an object, destroy an iterator.',
    notes: referenceNotes,
  },
  'unowned-release': UNOWNED,
  'invalid-dynptr': INVALID_DYNPTR,
  'misplaced-object': {
    what: 'a dynptr or an iterator must lie at a fixed, aligned place on the stack',
    help: 'Declare it as a plain local variable and pass its address.',
  },
  'dynptr-overwritten': OVERWRITTEN_DYNPTR,
  'iterator-state': {
    what: (scene) => `the iterator is not in the state that ${callee(scene)} needs`,
    help: 'Call `_new` once, then `_next`, then `_destroy` once, and leave its variable alone in between.',
    notes: objectNotes,
  },
  'lock-not-held': {
    what: (scene) =>
      `${callee(scene)} needs the lock of this same value or object, and ${scene.path?.lockedAt !== undefined ? 'another one is held' : 'none is held'}`,
    help: 'Lock and unlock through the same pointer as the data. Two look-ups count as two locks, even for one key.',
    notes: (scene) => [...valueNotes(scene), ...sectionNotes(scene)],
  },
  'call-under-lock': inSection(
    (scene) => `${callee(scene)} may not be called while a lock is held or preemption is off`,
    'Make the call before or after the section, and keep only loads and stores inside.',
  ),
  'section-left-open': inSection(
    'this leaves the program with a lock held, or inside an RCU or no-preemption section',
    'Unlock on every path, error paths too.',
  ),
  'tail-call-in-section': inSection(
    'a tail call would leave a lock or section open for good',
    'Close it before the tail call.',
  ),
  'unbalanced-section': inSection(
    'this closes a section that is not open, or opens one twice',
    'Pair each lock with one unlock on every path.',
  ),
  'needs-rcu': {
    what: 'this needs RCU protection',
    help: 'Put it between `bpf_rcu_read_lock` and `bpf_rcu_read_unlock`.',
  },
  'not-a-special-field': {
    what: (scene) => `${argument(scene)} does not point at the special field that it needs`,
    help: "Pass the member's own address, and declare the map's value with `__type(value, ...)` so that it has BTF.",
  },
  'bad-collection': {
    what: (scene) => `${argument(scene)} is not the list, tree or node that it needs`,
    help: "Pass the member that the root's `__contains(struct, member)` names.",
  },
  'lock-in-callback': {
    what: "a tree's comparison runs under the tree's lock, and may not lock or unlock",
    help: 'Only compare the two nodes there.',
  },
  'timer-of-other-map': {
    what: 'the timer does not lie in the map that is passed with it',
    help: 'Pass the very map, or inner map, that the value was looked up in.',
  },
  'kptr-type': {
    what: "this pointer's type is not the kptr's",
    help: 'Store only a pointer to the struct that the field is declared with.',
  },
  'kptr-access': {
    what: 'this is no valid use of a kptr',
    help: 'Change a referenced kptr only with `bpf_kptr_xchg`, passing the address of the field.',
  },
};
