// The grammar of `struct_ops`.
import type { Group } from './types.js';

export const structOps: Group = {
  name: 'struct_ops',
  summary: 'Register and inspect kernel operations that programs implement',
  details: ["The struct's layout comes from the kernel's types, so these commands need `--kernel-btf`."],
  terms: { STRUCT_OPS_MAP: { about: 'a struct_ops map', pattern: '{ id MAP_ID | name MAP_NAME }' } },
  commands: [
    {
      name: 'show',
      aliases: ['list'],
      summary: 'List the struct_ops maps',
      syntax: '[STRUCT_OPS_MAP]',
      load: async () => (await import('../handlers/struct-ops.js')).show,
    },
    {
      name: 'register',
      summary: 'Load an object and register each of its struct_ops',
      syntax: 'FILE [DIR]',
      details: [
        'Those in `.struct_ops.link` get a link, which is pinned in DIR. With no DIR they end with the command.',
      ],
      examples: { 'Register a congestion control': 'struct_ops register slow_start.o' },
      load: async () => (await import('../handlers/struct-ops.js')).register,
    },
    {
      name: 'unregister',
      summary: 'Unregister a struct_ops that has no link',
      syntax: 'STRUCT_OPS_MAP',
      examples: { 'Remove it again': 'struct_ops unregister name slow_start' },
      load: async () => (await import('../handlers/struct-ops.js')).unregister,
    },
    {
      name: 'dump',
      summary: 'Print the members of struct_ops maps',
      syntax: '[STRUCT_OPS_MAP]',
      load: async () => (await import('../handlers/struct-ops.js')).dump,
    },
    'help',
  ],
};
