// The grammar of `gen`.
import type { Group } from './types.js';

export const gen: Group = {
  name: 'gen',
  summary: 'Link objects, and generate skeletons and minimal BTF',
  commands: ['help'],
};
