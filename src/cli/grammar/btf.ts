// The grammar of `btf`.
import type { Group } from './types.js';

export const btf: Group = {
  name: 'btf',
  summary: 'Inspect type information',
  commands: ['help'],
};
