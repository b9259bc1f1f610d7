// The grammar of `perf`.
import { WORLD } from './terms.js';
import type { Group } from './types.js';

export const perf: Group = {
  name: 'perf',
  summary: 'Attach programs to tracepoints and probes, and fire those',
  commands: [
    {
      name: 'show',
      aliases: ['list'],
      summary: 'List the programs attached to tracepoints and probes',
      details: ["No process holds an attachment here, so `pid` is 0 and `fd` is the link's id."],
      load: async () => (await import('../handlers/perf.js')).show,
    },
    'help',
    {
      name: 'attach',
      summary: 'Attach a program to a tracepoint or probe, and pin the link',
      syntax: 'PROG [attach_name] NAME [path] FILE',
      details: [
        "The program's type decides what NAME is: a raw tracepoint, a tracepoint's `CATEGORY/NAME`, a kernel " +
          "function's `NAME[+OFFSET]`, or a user function's `BINARY:FUNCTION[+OFFSET]` or `BINARY:OFFSET`. " +
          '`kretprobe/` or `uretprobe/` in front makes a return probe.',
      ],
      examples: {
        'Attach to a raw tracepoint': 'perf attach name on_rename task_rename /sys/fs/bpf/rename',
        'Attach to the return of a kernel function': 'perf attach name on_open kretprobe/vfs_open /sys/fs/bpf/open',
      },
      load: async () => (await import('../handlers/perf.js')).attach,
    },
    {
      name: 'fire',
      summary: 'Run every program that is attached to a tracepoint, function or hook',
      syntax: 'NAME',
      keywords: { 'ctx_in FILE': 'The bytes of the context; `-` is standard input', ...WORLD },
      details: [
        "NAME is a tracepoint's `CATEGORY/NAME` or `NAME`, a kernel function, `BINARY:FUNCTION`, an LSM hook or a " +
          "cgroup's attach type. A function's entry programs run first, then those on its return. A section's " +
          'prefix, such as `kprobe/` or `kretprobe/`, picks one end.',
        'What the programs write to maps is kept, and so is the memory that the world describes.',
      ],
      examples: { 'Open a file': 'perf fire syscalls/sys_enter_openat world open.json' },
      load: async () => (await import('../handlers/events.js')).fire,
    },
  ],
};
