// The grammar of `iter`.
import type { Group } from './types.js';

export const iter: Group = {
  name: 'iter',
  summary: 'Create iterator links',
  commands: [
    'help',
    {
      name: 'pin',
      summary: 'Load an object, attach its first program as an iterator, and pin the link',
      syntax: 'FILE PATH',
      keywords: { 'map MAP': 'The map whose elements it visits' },
      terms: { PATH: { about: 'where to pin the link', complete: 'file' } },
      details: ['The pin is an ordinary file: unlike on Linux, reading it does not run the iterator.'],
      examples: { 'Pin an iterator over a map': 'iter pin sum.o /sys/fs/bpf/sum map name counts' },
      load: async () => (await import('../handlers/iter.js')).pin,
    },
  ],
};
