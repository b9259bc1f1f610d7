// Where the state is kept, and what the folder holds.
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

export interface Home {
  readonly folder: string;
  readonly database: string;
  /** The folder that `/sys/fs/bpf` stands for. */
  readonly bpffs: string;
}

function defaultFolder(): string {
  const { LOCALAPPDATA, XDG_STATE_HOME } = process.env;
  if (process.platform === 'win32') return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'drybpf');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'drybpf');
  return join(XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'drybpf');
}

export function homeAt(given: string | undefined): Home {
  const folder = resolve(given ?? defaultFolder());
  return { folder, database: join(folder, 'state.db'), bpffs: join(folder, 'bpffs') };
}
