// The grammar of the `prog` commands that work on programs already loaded.
import type { Command, Group, Terms } from './types.js';

export const progShow: Command = {
  name: 'show',
  aliases: ['list'],
  summary: 'List the loaded programs, or those that match',
  syntax: '[PROG]',
  details: [
    'A name or a tag may match several programs. Variables named `bpf_metadata_NAME` in `.rodata` are shown as ' +
      "metadata. `--bpffs` adds each program's pins.",
  ],
  examples: { 'Show a program and its pins': '--bpffs prog show name filter' },
  load: async () => (await import('../handlers/prog-show.js')).show,
};

export const progDump: Group = {
  name: 'dump',
  summary: "Print a program's code",
  commands: [
    {
      name: 'xlated',
      summary: "Print a program's instructions, with its source lines",
      syntax: 'PROG',
      keywords: {
        'file FILE': 'Write the raw instructions to a file instead',
        opcodes: "Add each instruction's bytes",
        linum: 'Add the file, line and column to each source line',
        visual: "Print the control-flow graph in Graphviz's DOT language",
      },
      details: ['These are the instructions as the verifier saw them, before the rewrites that Linux makes after it.'],
      examples: { 'Draw a program': 'prog dump xlated name filter visual' },
      load: async () => (await import('../handlers/prog-dump.js')).xlated,
    },
    {
      name: 'jited',
      summary: 'Print the WebAssembly that a program runs as',
      syntax: 'PROG',
      keywords: {
        'file FILE': 'Write the binary module to a file instead',
        opcodes: 'Accepted for scripts; the text shows no bytes',
        linum: 'Accepted for scripts; the text shows no source lines',
      },
      examples: { 'Save the module': 'prog dump jited name filter file filter.wasm' },
      load: async () => (await import('../handlers/prog-dump.js')).jited,
    },
  ],
};

export const progPin: Command = {
  name: 'pin',
  summary: 'Keep a program loaded for as long as a file exists',
  syntax: 'PROG FILE',
  examples: { 'Pin a program': 'prog pin id 1 /sys/fs/bpf/filter' },
  load: async () => (await import('../handlers/prog.js')).pin,
};

const terms: Terms = {
  ATTACH_TYPE: {
    about: 'the hook',
    choices: ['sk_msg_verdict', 'sk_skb_verdict', 'sk_skb_stream_verdict', 'sk_skb_stream_parser', 'flow_dissector'],
  },
};

export const progAttach: Command = {
  name: 'attach',
  summary: 'Attach a program to a socket map, or as the flow dissector',
  syntax: 'PROG ATTACH_TYPE [MAP]',
  terms,
  examples: { 'Attach a verdict program': 'prog attach name redirect sk_msg_verdict name sockets' },
  load: async () => (await import('../handlers/prog.js')).attach,
};

export const progDetach: Command = {
  name: 'detach',
  summary: 'Undo `prog attach`',
  syntax: 'PROG ATTACH_TYPE [MAP]',
  terms,
  load: async () => (await import('../handlers/prog.js')).detach,
};

export const progTracelog: Command = {
  name: 'tracelog',
  summary: 'Print what programs write with `bpf_printk`, until interrupted',
  keywords: { once: 'Print what is waiting, then end' },
  details: ["As with Linux's trace pipe, reading a line removes it."],
  examples: { 'Print the lines of earlier runs': 'prog tracelog once' },
  load: async () => (await import('../handlers/prog.js')).tracelog,
};

export const progProfile: Command = {
  name: 'profile',
  summary: 'Not supported: it reads hardware counters',
  unparsed: true,
  load: async () => (await import('../handlers/prog.js')).profile,
};
