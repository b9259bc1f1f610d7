// What to say about a program's own functions, their declarations, and the programs that extend them.
import type { AdviceTable } from './advice.js';

const DEBUG_INFO = {
  what: "the object's records of its functions and lines do not fit its code",
  help: 'Build it again with `-g`, and let no tool change its code or strip its `.BTF` sections afterwards.',
};

export const FUNCTION_ADVICE: AdviceTable = {
  'bad-function-info': DEBUG_INFO,
  'bad-line-info': DEBUG_INFO,
  'invalid-callback': {
    what: 'this takes the address of a function that cannot be a callback',
    help: 'Declare the callback `static`, and build with `-g`.',
  },
  'escaping-stack-pointer': {
    what: "a pointer to this function's stack would outlive the function",
    help: 'Declare the variable in the caller, and pass its address down.',
  },
  'wrong-context-type': {
    what: "a parameter tagged `__arg_ctx` is not declared as this program's context",
    help: "Declare it as the main program's parameter is, or as `void *`.",
  },
  'bad-exception-callback': {
    what: 'the function that `exception_callback` names cannot handle exceptions',
    help: 'Name one global function that takes a `u64` and returns `int`.',
  },
  'exception-callback-called': {
    what: 'this calls the exception callback, which only `bpf_throw` may run',
    help: 'Move the shared code into a function that both call.',
  },
  'tail-call-misplaced': {
    what: 'a timer, work queue or exception callback may not make a tail call',
    help: 'Make the tail call from the main program.',
  },
  'packet-load-misplaced': {
    what: 'a legacy packet load is not allowed here',
    help: 'Use `bpf_skb_load_bytes`, which reports a short packet instead of ending the function.',
  },
  'bad-target-program': {
    what: 'this program cannot trace or replace that function of its target',
    help: "Linux's line gives the reason. To be replaced, a function must be global and declared as the extension is.",
  },
};
