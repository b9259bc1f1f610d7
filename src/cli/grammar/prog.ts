// The grammar of `prog`.
import { progAttach, progDetach, progDump, progPin, progProfile, progShow, progTracelog } from './prog-inspect.js';
import { load, loadAll, verify } from './prog-load.js';
import { debug, run } from './prog-run.js';
import type { Group } from './types.js';

export const prog: Group = {
  name: 'prog',
  summary: 'Verify, load, inspect and run programs',
  commands: [
    progShow,
    'help',
    progDump,
    progPin,
    load,
    loadAll,
    progAttach,
    progDetach,
    progTracelog,
    run,
    progProfile,
    verify,
    debug,
  ],
};
