// The grammar of `state`.
import type { Group } from './types.js';

export const state: Group = {
  name: 'state',
  summary: 'Find or clear the stored kernel',
  commands: ['help'],
};
