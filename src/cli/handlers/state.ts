// `state path` and `state reset`.
import { mkdirSync } from 'node:fs';
import { withIo } from '../../base/files.js';
import { resetState } from '../../commands/session.js';
import { homeAt } from '../../kernel/disk/home.js';
import type { Call } from '../call.js';

export function path({ options, out, json }: Call): void {
  const { folder, bpffs } = homeAt(options.home);
  // So that a script may list the folder, or make folders in it, before anything is pinned.
  withIo(`cannot create the state in ${folder}`, () => mkdirSync(bpffs, { recursive: true, mode: 0o700 }));
  if (json) json.value({ home: folder, bpffs });
  else out.line(bpffs);
}

export const reset = ({ options }: Call): Promise<void> => resetState(options);
