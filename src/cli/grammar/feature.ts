// The grammar of `feature`.
import type { Group } from './types.js';

export const feature: Group = {
  name: 'feature',
  summary: 'List what the simulated kernel supports',
  commands: [
    {
      name: 'probe',
      summary: 'List the settings, program types, map types and helpers of the chosen kernel',
      keywords: {
        '{ kernel | dev NAME }': 'Ask about the kernel (the default), or about offloading to an interface',
        full: 'Include the helpers that make Linux log a warning',
        unprivileged: 'Answer for a user with no capabilities',
        macros: 'Print C macros',
        'prefix NAME': 'Begin the name of each macro with this',
      },
      details: ["The answers come from the verifier's own tables, for `--kernel` and `--kconfig`."],
      examples: { 'Write a header for Linux 6.1': '--kernel 6.1 feature probe macros prefix HOST_' },
      load: async () => (await import('../handlers/feature.js')).probe,
    },
    {
      name: 'list_builtins',
      summary: 'List the names that drybpf knows, whatever the kernel',
      syntax: '{ prog_types | map_types | attach_types | link_types | helpers }',
      examples: { 'List the map types': 'feature list_builtins map_types' },
      load: async () => (await import('../handlers/feature.js')).listBuiltins,
    },
    'help',
  ],
};
