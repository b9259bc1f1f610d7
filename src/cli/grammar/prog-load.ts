// The grammar of the commands that take programs from an object: `prog load`, `loadall` and `verify`.
import type { Command, WordTerm } from './types.js';

const TYPE: WordTerm = {
  about: 'a section name or program type',
  choices: (
    'socket xdp xdp.frags tc action kprobe kretprobe uprobe tracepoint raw_tracepoint perf_event cgroup/skb ' +
    'cgroup/sock cgroup/dev sockops sk_skb sk_msg sk_lookup sk_reuseport flow_dissector lwt_in lwt_out lwt_xmit ' +
    'lwt_seg6local netfilter syscall'
  ).split(' '),
};

export const verify: Command = {
  name: 'verify',
  summary: "Say whether Linux's verifier accepts each program of some objects",
  syntax: 'FILE...',
  keywords: {
    'program PROGRAM': 'Verify only this program',
    'type TYPE': "Use this in place of the section's name, such as `xdp` or `fentry/tcp_connect`",
    '[set VAR=VALUE]...': 'Set a global variable first; the verifier takes those in `.rodata` as constants',
    'target FILE:PROGRAM': 'The program that freplace, fentry and fexit programs attach to',
    'log_level LEVEL': "Print the verifier's log at this level",
    'sort KEY': 'Order the rows by these keys, with commas between: names rise, costs fall, failures come first',
    'baseline FILE': 'Compare with the `-j` output of an earlier run, and exit 1 only for a new failure',
  },
  terms: {
    TYPE,
    'FILE:PROGRAM': { about: 'an object and a program in it', complete: 'file' },
    LEVEL: { about: 'a log level', kind: 'number', choices: ['0', '1', '2'] },
    KEY: {
      about: 'a column',
      choices: ['file', 'program', 'verdict', 'insns', 'states', 'peak_states', 'stack_depth', 'memory', 'duration'],
    },
  },
  details: [
    'Each program is loaded alone, those in `?` sections too. Nothing is pinned and no state is kept. A program is ' +
      '`accepted`, `rejected` by the kernel, or `not_loaded` because the loader cannot hand it over.',
    'Exits 0 when every program is accepted, 1 when one is not, and 255 for a wrong call or an unreadable file.',
  ],
  examples: {
    'Verify every program of an object': 'prog verify firewall.o',
    "Print one program's log, with a constant changed":
      'prog verify firewall.o program filter set strict=1 log_level 2',
    'Fail only on what got worse': 'prog verify firewall.o tracer.o baseline before.json sort insns',
  },
  load: async () => (await import('../handlers/prog-verify.js')).verify,
};
