// The grammar of `state`.
import type { Group } from './types.js';

export const state: Group = {
  name: 'state',
  summary: 'Find or clear the stored kernel',
  details: [
    'Maps, programs and links stay between commands, in the folder `$DRYBPF_HOME`. A pin is a small real file: `rm` ' +
      'unpins, and a pin that was moved works from its new place if it is used there within 30 days.',
  ],
  commands: [
    {
      name: 'path',
      summary: 'Print the folder that /sys/fs/bpf stands for',
      details: [
        "In drybpf's arguments, paths under `/sys/fs/bpf` mean this folder. A script's own `ls`, `rm` or `mkdir` " +
          'cannot know that, and needs this path. With `-j`, `bpffs` is this folder and `home` the whole state.',
      ],
      examples: { 'Print the folder of pins': 'state path' },
      load: async () => (await import('../handlers/state.js')).path,
    },
    'help',
    {
      name: 'reset',
      summary: 'Remove every map, program, link, attachment and pin, as a reboot would',
      details: ['This also removes a state that is damaged or comes from a newer release.'],
      examples: { 'Start again with an empty kernel': 'state reset' },
      load: async () => (await import('../handlers/state.js')).reset,
    },
  ],
};
