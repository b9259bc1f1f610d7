// The whole grammar. New entries go last, so that no abbreviation changes its meaning.
import { btf } from './btf.js';
import { cgroup } from './cgroup.js';
import { feature } from './feature.js';
import { gen } from './gen.js';
import { batch, demo, version } from './general.js';
import { iter } from './iter.js';
import { link } from './link.js';
import { map } from './map.js';
import { net } from './net.js';
import { perf } from './perf.js';
import { prog } from './prog.js';
import { state } from './state.js';
import { structOps } from './struct-ops.js';
import { SHARED_TERMS } from './terms.js';
import type { Group } from './types.js';

export const GRAMMAR: Group = {
  name: 'drybpf',
  summary: 'Build, inspect, verify, run and test BPF programs without a kernel',
  terms: SHARED_TERMS,
  commands: [
    'help',
    batch,
    prog,
    map,
    link,
    cgroup,
    perf,
    net,
    feature,
    btf,
    gen,
    structOps,
    iter,
    version,
    state,
    demo,
  ],
};
