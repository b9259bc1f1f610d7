// The grammar of `prog run` and `prog debug`.
import { SET, TYPE } from './prog-load.js';
import { WORLD } from './terms.js';
import type { Command } from './types.js';

export const run: Command = {
  name: 'run',
  summary: 'Run a program on a packet or a context, and print what it returns',
  syntax: '{ PROG | object FILE }',
  keywords: {
    'data_in FILE': 'The packet, from its Ethernet header on; `-` is standard input',
    'data_out FILE': 'Write the packet here after the run; `-` prints it',
    'data_size_out DATA_SIZE': 'Fail if the packet ends up longer than this; 32768 by default',
    'ctx_in FILE': "The context, as Linux's test run takes it; `-` is standard input",
    'ctx_out FILE': 'Write the context here after the run; `-` prints it',
    'ctx_size_out CTX_SIZE': 'Fail if the context is longer than this',
    'repeat COUNT': 'Run this many times on the same packet and context, and print the mean duration',
    ...WORLD,
    'program PROGRAM': 'With `object`: the program to run, if there are several',
    'type TYPE': "With `object`: use this in place of the section's name",
    ...SET,
    'pcap_in FILE':
      'Run on each packet of a pcap or pcapng capture, and count the return values; `-` is standard input',
    'pcap_out FILE': 'Write the packets that are not dropped here, as the program left them; `-` is standard output',
    trace: 'Print each instruction with its source line, the registers that it changed, and the arguments of calls',
    'coverage FILE': 'Add the lines, branches and functions that ran to this lcov file, and print a summary of it',
  },
  uniquePrefixes: true,
  terms: {
    TYPE,
    DATA_SIZE: { about: 'output data size', kind: 'number' },
    CTX_SIZE: { about: 'output context size', kind: 'number' },
    COUNT: { about: 'repeat number', kind: 'number' },
  },
  details: [
    'A loaded program keeps what it writes to its maps. With `object`, the program is loaded into a fresh kernel ' +
      'in memory, together with those that its program arrays name, and no state is kept.',
    'A call of a helper or kfunc that is not modelled stops the run. A run that fails changes no map.',
  ],
  examples: {
    'Run a tracing program in a world': 'prog run object opens.o program on_open world open.json',
    'Run a program straight from its object': 'prog run object firewall.o program filter data_in packet.bin',
    'Run a loaded program and keep the packet': 'prog run name filter data_in packet.bin data_out after.bin',
    'Replay a capture and measure its coverage': 'prog run name filter pcap_in day.pcapng coverage lcov.info',
  },
  load: async () => (await import('../handlers/prog-run.js')).run,
};

export const debug: Command = {
  ...run,
  name: 'debug',
  summary: "Step through a run at a prompt, with gdb's words",
  details: [
    'The run stops before its first instruction. Commands come from standard input, be that a terminal or a pipe: ' +
      '`break`, `step`, `next`, `stepi`, `continue`, `backtrace`, `registers`, `stack`, `packet`, `maps`, `globals`, ' +
      'and those that `help` lists. A run that is left before its end changes no map.',
  ],
  examples: { 'Step through a program': 'prog debug object firewall.o program filter data_in packet.bin' },
  load: async () => (await import('../handlers/debug/session.js')).debug,
};
