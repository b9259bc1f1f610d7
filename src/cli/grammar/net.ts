// The grammar of `net`.
import { WORLD } from './terms.js';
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
    {
      name: 'send',
      summary: "Pass a packet through an interface's XDP and traffic-control programs",
      syntax: 'dev DEVICE data_in FILE',
      keywords: {
        'data_out FILE': 'Write the packet here as the last program left it',
        egress: 'The packet leaves by the interface, so only `tcx_egress` programs see it',
        ...WORLD,
      },
      details: [
        'The packet arrives: XDP sees it first, and if that passes it, each `tcx_ingress` program until one gives a ' +
          'verdict. A redirect is reported and not followed. What the programs write to maps is kept.',
      ],
      examples: { 'Send a packet to the firewall': 'net send dev eth0 data_in packet.bin' },
      load: async () => (await import('../handlers/events.js')).send,
    },
  ],
};
