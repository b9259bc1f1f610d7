// The whole grammar. New entries go last, so that no abbreviation changes its meaning.
import { btf } from './btf.js';
import { gen } from './gen.js';
import { batch, version } from './general.js';
import { map } from './map.js';
import { prog } from './prog.js';
import { state } from './state.js';
import { SHARED_TERMS } from './terms.js';
import type { Group } from './types.js';

export const GRAMMAR: Group = {
  name: 'drybpf',
  summary: 'Build, inspect, verify, run and test BPF programs without a kernel',
  terms: SHARED_TERMS,
  commands: ['help', batch, prog, map, btf, gen, version, state],
};
