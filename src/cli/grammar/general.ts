// The commands that belong to no object.
import type { Command } from './types.js';

export const batch: Command = {
  name: 'batch',
  summary: 'Run the commands in a file, one a line, stopping at the first that fails',
  syntax: 'file FILE',
  details: [
    'A line holds a command without the name of the program and without options. `#` starts a comment, a backslash ' +
      'at the end of a line continues it, and single or double quotes keep a word whole. `-` is standard input.',
  ],
  examples: { 'Run the commands in setup.txt': 'batch file setup.txt' },
  load: async () => (await import('../handlers/batch.js')).batch,
};

export const version: Command = {
  name: 'version',
  summary: 'Print the version, and the versions of bpftool and libbpf that it follows',
  load: async () => (await import('../handlers/version.js')).version,
};

export const demo: Command = {
  name: 'demo',
  summary: 'Verify, load and run the example firewall, printing each command',
  details: ["It works in a temporary state of its own, and uses none of the host's kernel types."],
  load: async () => (await import('../demo.js')).demo,
};
