// The grammar of `prog`.
import type { Group } from './types.js';

export const prog: Group = {
  name: 'prog',
  summary: 'Verify, load, inspect and run programs',
  commands: ['help'],
};
