// The grammar of `map`.
import type { Group } from './types.js';

export const map: Group = {
  name: 'map',
  summary: 'Create, inspect and change maps',
  commands: ['help'],
};
