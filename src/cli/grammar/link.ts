// The grammar of `link`.
import type { Group } from './types.js';

export const link: Group = {
  name: 'link',
  summary: 'Inspect, pin and detach links',
  details: [
    'A link attaches a program to a hook for as long as the link is pinned. `prog load` with `autoattach`, ' +
      '`perf attach`, `iter pin` and `struct_ops register` make links.',
  ],
  commands: [
    {
      name: 'show',
      aliases: ['list'],
      summary: 'List the links, or show one',
      syntax: '[LINK]',
      examples: { 'List the links with their pins': '--bpffs link show' },
      load: async () => (await import('../handlers/link.js')).show,
    },
    'help',
    {
      name: 'pin',
      summary: 'Keep a link for as long as a file exists',
      syntax: 'LINK FILE',
      examples: { 'Pin a link a second time': 'link pin id 1 /sys/fs/bpf/again' },
      load: async () => (await import('../handlers/link.js')).pin,
    },
    {
      name: 'detach',
      summary: 'Detach a link from its hook, keeping the link',
      syntax: 'LINK',
      details: ['As on Linux, tracing links and iterators cannot be detached: remove their pins instead.'],
      load: async () => (await import('../handlers/link.js')).detach,
    },
  ],
};
