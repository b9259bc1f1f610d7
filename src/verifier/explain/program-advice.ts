// What to say about faults of the program as a whole: its size, loops, result and attachment.
import { MAX_PROCESSED } from '../shared/marks.js';
import { STACK_SIZE } from '../state/places.js';
import { type Advice, type AdviceTable, given } from './advice.js';
import type { Note } from './explanation.js';
import { hotspotsOf } from './hotspots.js';
import { noteAt } from './notes.js';
import type { Scene } from './scene.js';
import { counted, effectiveType } from './words.js';

function costNotes({ request, verdict: { statistics } }: Scene): Note[] {
  const { loops, lines } = hotspotsOf(request, statistics);
  const share = (insns: number): string => `${Math.round((100 * insns) / statistics.insns)}% of the work`;
  return [
    ...loops.slice(0, 1).map(({ kind, location, insns, rounds }) => ({
      location,
      message: `this ${kind} took ${share(insns)}, in ${counted(rounds, 'round')}`,
    })),
    ...lines
      .slice(0, 1)
      .map(({ location, insns }) => ({ location, message: `the costliest line took ${share(insns)}` })),
  ];
}

const exhausted = (what: string): Advice => ({
  what,
  help: 'Lower the bound of the loop, or move its body into a `bpf_loop` callback or a global function, which are not verified anew for each round. `hotspots` lists where the work went.',
  notes: costNotes,
});

function stackNotes({ request, verdict }: Scene): Note[] {
  return request.functions.flatMap(({ insn, typeId }, index) => {
    const depth = verdict.statistics.stackDepths.at(index) ?? 0;
    return depth === 0
      ? []
      : noteAt(request, insn, `\`${request.btf?.nameOf(typeId)}\` uses ${counted(depth, 'byte')}`);
  });
}

function returnFault(scene: Scene): string {
  const [, min, max] = /\[(-?\d+), (-?\d+)\]$/.exec(scene.rejection.message) ?? [];
  const range = min === max ? `only ${min} is` : `only ${min} to ${max} are`;
  return `this returns ${given(scene)}, ${min === undefined ? 'which is not allowed here' : `but ${range} allowed here`}`;
}

const REBUILD = 'A compiler does not emit this. Check hand-written assembly, and that the object is whole.';

export const PROGRAM_ADVICE: AdviceTable = {
  'too-complex': exhausted(`the verifier gave up after ${MAX_PROCESSED} instructions, counted over all paths`),
  'too-many-branches': exhausted('too many branches are waiting to be explored at once'),
  'infinite-loop': {
    what: 'the loop comes back here with nothing changed, so it may never end',
    help: 'Give it a counter with a constant bound, or use `bpf_loop`, `bpf_for` or `can_loop`.',
  },
  'loop-not-allowed': {
    what: 'this closes a loop, which this user or kernel may not have',
    help: 'Unroll it with `#pragma unroll`, or load the program with CAP_BPF. Functions may never recurse.',
  },
  'return-value': {
    what: returnFault,
    help: 'Return one of the allowed constants on every path; turn a computed value into one with `x ? 1 : 0`, or bound it first.',
  },
  'stack-too-large': {
    what: `a chain of calls needs more than ${STACK_SIZE} bytes of stack in all`,
    help: 'Move large variables to a per-CPU array, or inline a function so that its variables share the stack.',
    notes: stackNotes,
  },
  'calls-too-deep': {
    what: 'calls nest more than 8 deep',
    help: 'Inline some functions with `__always_inline`. Functions may not recurse.',
  },
  'jump-too-far': {
    what: 'once Linux expands this instruction, a jump over it no longer fits in 16 bits',
    help: 'Split the function, or unroll less.',
  },
  'division-by-zero': {
    what: 'this divides by the constant 0',
    help: 'Check the divisor, and any constant that it is computed from.',
  },
  'unreachable-code': { what: 'no jump leads to this instruction', help: REBUILD },
  'invalid-jump': { what: 'this jumps out of its function, or into the middle of an instruction', help: REBUILD },
  'invalid-register': { what: 'this names a register that does not exist', help: REBUILD },
  'invalid-instruction': {
    what: ({ request }) => `Linux ${request.kernel.version} does not know this instruction`,
    help: 'Build for an older instruction set, such as `-mcpu=v3`.',
  },
  'unsupported-signature': {
    what: 'a global function has a type that the verifier cannot check it against',
    help: 'Return an integer, and take at most five numbers or pointers; or make the function `static`.',
  },
  'abrupt-return': {
    what: 'a function with a tail call or a legacy packet load may end there, so it must return `int`',
    help: 'Declare it to return `int`, and build with `-g`.',
  },
  'throw-in-callback': {
    what: 'an exception cannot unwind through a callback',
    help: 'Return from the callback, and throw in its caller.',
  },
  'not-sleepable': {
    what: 'the program is sleepable, but what it attaches to does not allow that',
    help: 'Drop the `.s` from the section name. Sleeping on a system call needs a kernel built with CONFIG_FUNCTION_ERROR_INJECTION.',
  },
  'bad-attach-target': {
    what: 'this program cannot attach to the target that its section names',
    help: "Linux's line gives the reason. Check the section name, or choose another hook.",
  },
  'field-unavailable': {
    what: ({ request }) =>
      `a program of type ${effectiveType(request)} may not use a map whose value has this special field`,
    help: 'Attach through fentry or tp_btf instead, or move the field to a map that this program does not use. Global variables of one section share a map.',
  },
  'map-not-sleepable': {
    what: 'a sleepable program may not use a map of this type',
    help: 'Use an array, a hash, a ring buffer or local storage, or drop the `.s` from the section name.',
  },
  'needs-privilege': {
    what: 'a user with no privileges may not load this',
    help: 'Load it with CAP_BPF, and CAP_PERFMON or CAP_NET_ADMIN as its type needs.',
  },
  'program-size': {
    what: 'the program is empty, or longer than this user may load',
    help: 'The limit is 4096 instructions with no privileges, and a million with CAP_BPF.',
  },
  'program-type-unavailable': {
    what: ({ request }) => `this kernel has no programs of type ${request.type}`,
    help: "Check the section name, the kernel's version and its configuration.",
  },
  'wrong-attach-type': {
    what: ({ request }) =>
      `this kernel does not load a program of type ${request.type} for ${request.expectedAttachType}`,
    help: "Check the section name against the kernel's version.",
  },
  'unexpected-attach-target': {
    what: 'a program of this type takes no attach target',
    help: 'Only tracing, LSM, struct_ops and freplace programs have one.',
  },
  'unknown-load-flags': {
    what: 'the program is loaded with a flag that this kernel does not know',
    help: 'Drop the flag, or the section suffix that sets it.',
  },
  'offload-unavailable': {
    what: 'this program cannot be bound or offloaded to that device',
    help: 'Only an XDP program can be bound to a device, and no simulated device offloads.',
  },
  'invalid-name': {
    what: "the program's name has a character that Linux refuses",
    help: 'Use ASCII letters, digits, `_` and `.`.',
  },
  'override-with-program-map': {
    what: 'a program that calls `bpf_override_return` may not use a map that holds programs',
    help: 'Move the call to a program that makes no tail calls.',
  },
  'no-arena': {
    what: 'this uses an arena pointer, but the program refers to no arena',
    help: 'Make the program name its arena map, as by allocating from it or by using an `__arena` global variable.',
  },
  'needs-jit': {
    what: 'this needs the JIT, which the kernel was built without',
    help: 'Use a kernel with CONFIG_BPF_JIT, or do without kfuncs, callbacks and tail calls in functions.',
  },
};
