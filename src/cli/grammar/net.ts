// The grammar of `net`.
import type { Group } from './types.js';

export const NET_ATTACH_TYPES = ['xdp', 'xdpgeneric', 'xdpdrv', 'xdpoffload', 'tcx_ingress', 'tcx_egress'] as const;

export const net: Group = {
  name: 'net',
  summary: 'Attach programs to simulated network interfaces',
  details: [
    "An interface comes to exist on use, and the host's are never touched. `lo` has index 1 and, as on Linux, " +
      'only generic XDP. The others have native XDP too. None offloads.',
  ],
  terms: {
    ATTACH_TYPE: { about: 'the hook', choices: NET_ATTACH_TYPES },
    DEVICE: { about: "an interface's name" },
  },
  commands: [
    {
      name: 'show',
      aliases: ['list'],
      summary: 'List the programs on every interface, or on one',
      syntax: '[dev DEVICE]',
      load: async () => (await import('../handlers/net.js')).show,
    },
    {
      name: 'attach',
      summary: 'Attach an XDP or traffic-control program to an interface',
      syntax: 'ATTACH_TYPE PROG dev DEVICE',
      keywords: { overwrite: 'Replace the XDP program that is there' },
      examples: { 'Attach the firewall': 'net attach xdp name filter dev eth0' },
      load: async () => (await import('../handlers/net.js')).attach,
    },
    {
      name: 'detach',
      summary: "Detach an interface's XDP program, or its last traffic-control program",
      syntax: 'ATTACH_TYPE dev DEVICE',
      examples: { 'Detach it again': 'net detach xdp dev eth0' },
      load: async () => (await import('../handlers/net.js')).detach,
    },
    'help',
  ],
};
