// The grammar of `prog`.
import { load, loadAll, verify } from './prog-load.js';
import { run } from './prog-run.js';
import type { Group } from './types.js';

export const prog: Group = {
  name: 'prog',
  summary: 'Verify, load, inspect and run programs',
  commands: ['help', load, loadAll, run, verify],
};
