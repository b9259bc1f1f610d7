import { describe } from 'vitest';
import { verify } from '../../../src/verifier/verify.js';
import { accepts, rejects, requestFor } from '../support.js';
import { Declarations, DONE, lsm, r1Is, SHOW_R1, typed } from './world.js';

const struct = (name) => (t) => t.pointer(t.opaque(name, 8));
const number = (t) => t.u64;
const untyped = (t) => t.anyPointer;

/** A program whose function `inner` has one parameter. */
function declared(parameter, { tags = [], linkage = 1, mainTags = [], result = number } = {}) {
  const t = new Declarations();
  const main = t.declare('main', t.i32, { ctx: struct('__sk_buff')(t) });
  const inner = t.declare('inner', result(t), { argument: parameter(t) }, linkage);
  for (const tag of tags) t.declTag(`arg:${tag}`, inner, 0);
  for (const tag of mainTags) t.declTag(tag, main);
  const functions = (labels) => [
    { insn: 0, typeId: main },
    { insn: labels.get('inner'), typeId: inner },
  ];
  return { btf: t.build(), functions };
}

const INVALID = "Caller passes invalid args into func#1 ('inner')";
const calling = (setup, body = 'r0 = 0; exit') => `${setup}; call inner; r0 = 0; exit; inner: ${body}`;
const BUFFER = 'r1 = r10; r1 += -8';
const TASK = 'r1 = *(u64 *)(r1 + 0)';

describe('global functions', () => {
  const entries = [
    ['scalar', number, [], 'r1 = 1'],
    ['ctx', untyped, ['ctx'], 'r0 = 0'],
    ['mem_or_null', struct('pair'), [], BUFFER],
    ['mem', struct('pair'), ['nonnull'], BUFFER],
    ['trusted_ptr_', struct('task_struct___old'), ['trusted'], TASK],
    ['trusted_ptr_or_null_', struct('task_struct'), ['trusted', 'nullable'], 'r1 = 0'],
  ];
  for (const [kind, parameter, tags, setup] of entries) {
    const options = { ...lsm('task_alloc'), ...declared(parameter, { tags }) };
    accepts(`a call with a ${kind}`, typed(options), calling(setup));
    rejects(
      `that parameter as anything but ${kind}`,
      typed({ ...options, error: r1Is(kind) }),
      calling(setup, SHOW_R1),
    );
  }

  const mismatches = [
    ['a pointer for a number', number, [], BUFFER, 22],
    ['too little memory', struct('pair'), [], 'r1 = r10; r1 += -4', 22],
    ['a buffer for the context', untyped, ['ctx'], BUFFER, 22],
    ['a context of another type', struct('xdp_md'), ['ctx'], 'r0 = 0', 22],
    ['a pointer to nothing', untyped, [], BUFFER, 22],
    ['NULL for a trusted pointer', struct('task_struct'), ['trusted'], 'r1 = 0', 13],
    ['a struct that the kernel lacks', struct('pair'), ['trusted'], TASK, 2],
    ['a buffer for an address in an arena', untyped, ['arena'], BUFFER, 22],
    ['an unknown tag', untyped, ['borrowed'], BUFFER, 95],
    ['a dynptr that was not made', (t) => t.pointer(t.opaque('bpf_dynptr', 16)), [], 'r1 = r10; r1 += -16', 22],
  ];
  for (const [name, parameter, tags, setup, errno] of mismatches) {
    rejects(
      name,
      typed({ ...lsm('task_alloc'), ...declared(parameter, { tags }), error: INVALID, errno }),
      calling(setup),
    );
  }
  accepts('a number for an address in an arena', typed(declared(untyped, { tags: ['arena'] })), calling('r1 = 4096'));
  accepts('a static function called against its declaration', typed(declared(number, { linkage: 0 })), calling(BUFFER));
});

describe('function and line records', () => {
  const program = declared(number);
  const line = (insn) => ({ insn, file: 'a.c', line: 1, column: 1, text: '' });
  const faults = {
    "number of funcs in func_info doesn't match number of subprogs": {
      functions: (labels) => program.functions(labels).slice(0, 1),
    },
    "func_info BTF section doesn't match subprog layout in BPF program": {
      functions: () => program.functions(new Map([['inner', 1]])),
    },
    'invalid type id 1 in func info': { functions: [{ insn: 0, typeId: 1 }] },
    'missing bpf_line_info for func#0': { lines: [line(1)] },
    'missing bpf_line_info for 1 funcs starting from func#1': { lines: [line(0)] },
  };
  accepts('a line for each function', typed({ ...program, lines: [line(0), line(4)] }), calling('r1 = 1'));
  for (const [error, changes] of Object.entries(faults))
    rejects(error, typed({ ...program, ...changes, error }), calling('r1 = 1'));

  const LOAD = calling('r0 = 0', 'r6 = r1; r0 = *(u8 *)skb[0]; exit');
  rejects(
    'a packet load in a function with no declaration',
    typed({ error: 'LD_ABS is not allowed in subprogs without BTF' }),
    LOAD,
  );
  rejects(
    'one in a function that returns nothing',
    typed({
      ...declared(untyped, { linkage: 0, result: () => 0 }),
      error: "LD_ABS is only allowed in functions that return 'int'.",
    }),
    LOAD,
  );
});

describe('exception callbacks', () => {
  const THROWS = `r1 = 7; call bpf_throw; ${DONE}; inner: r0 = 0; exit`;
  const mainTags = ['exception_callback:inner'];
  accepts('one that takes the cookie', typed(declared(number, { mainTags })), THROWS);
  const faults = {
    "exception callback 'inner' must have global linkage": declared(number, { mainTags, linkage: 0 }),
    'exception cb only supports single integer argument': declared(struct('pair'), { mainTags }),
    'multiple exception callback tags for main subprog': declared(number, {
      mainTags: [...mainTags, 'exception_callback:main'],
    }),
  };
  for (const [error, program] of Object.entries(faults)) rejects(error, typed({ ...program, error }), THROWS);
});

describe('extensions', () => {
  function replacing(original, setup, parameter) {
    const request = requestFor(typed(original), calling(setup));
    const t = new Declarations();
    const functions = [{ insn: 0, typeId: t.declare('better', t.u64, { argument: parameter(t) }) }];
    const attachProgram = { request, subprograms: verify(request).subprograms };
    return { type: 'ext', btf: t.build(), functions, attachProgram, attachBtfId: request.functions[1].typeId };
  }
  const skb = struct('__sk_buff');
  const extension = replacing(declared(skb), 'r0 = 0', skb);
  accepts("a read of its target's context", typed(extension), 'r0 = *(u32 *)(r1 + 0); exit');
  const faults = [
    ['Extension program changes packet data, while original does not', extension, 'r2 = 0; call skb_pull_data; exit'],
    ['arg0 in better() is INT while inner() has PTR', replacing(declared(skb), 'r0 = 0', number), DONE],
    [/^arg0 better\(struct xdp_md \*\) doesn't match/, replacing(declared(skb), 'r0 = 0', struct('xdp_md')), DONE],
    ['inner() is not a global function', replacing(declared(skb, { linkage: 0 }), 'r0 = 0', skb), DONE],
    ['Cannot replace static functions', replacing(declared(skb, { linkage: 0 }), 'r1 = 0', skb), DONE],
  ];
  for (const [error, options, code] of faults) rejects(`${error}`, typed({ ...options, error }), code);
});
