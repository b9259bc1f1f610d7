// The grammar of `cgroup`.
import { ATTACH_TYPES } from '../../uapi/attach-types.js';
import type { Group } from './types.js';

const effective = { effective: 'List the programs that would run, inherited ones included' };

export const cgroup: Group = {
  name: 'cgroup',
  summary: 'Attach programs to simulated cgroups',
  details: [
    "A cgroup is any path. It comes to exist on use, and the host's cgroups are never touched. Programs are " +
      'inherited down the path by the rules of Linux.',
  ],
  terms: {
    CGROUP: { about: "a cgroup's path", complete: 'folder' },
    ATTACH_TYPE: { about: 'the hook', choices: ATTACH_TYPES.filter((type) => type.includes('cgroup')) },
  },
  commands: [
    {
      name: 'show',
      aliases: ['list'],
      summary: 'List the programs attached to a cgroup',
      syntax: 'CGROUP',
      keywords: effective,
      examples: { 'See what applies to a cgroup': 'cgroup show /sys/fs/cgroup/web effective' },
      load: async () => (await import('../handlers/cgroup.js')).show,
    },
    {
      name: 'tree',
      summary: 'List the programs of every cgroup, or of those under one',
      syntax: '[CGROUP]',
      keywords: effective,
      load: async () => (await import('../handlers/cgroup.js')).tree,
    },
    {
      name: 'attach',
      summary: 'Attach a program to a cgroup',
      syntax: 'CGROUP ATTACH_TYPE PROG',
      keywords: {
        multi: 'Run beside other programs, here and in the cgroups below',
        override: 'Let a cgroup below replace this program',
      },
      details: ['With neither flag, the program replaces the one there, and no cgroup below may attach its own.'],
      examples: { 'Filter outgoing packets': 'cgroup attach /sys/fs/cgroup/web cgroup_inet_egress name allow multi' },
      load: async () => (await import('../handlers/cgroup.js')).attach,
    },
    {
      name: 'detach',
      summary: 'Detach a program from a cgroup',
      syntax: 'CGROUP ATTACH_TYPE PROG',
      load: async () => (await import('../handlers/cgroup.js')).detach,
    },
    'help',
  ],
};
