// What programs may do to the simulated bpffs under `--proposals`. No path leads out of it.
import { posix } from 'node:path';
import { DrybpfError } from '../base/errors.js';
import * as errno from '../uapi/errno.js';
import type { Pins } from './pins.js';
import type { PinFiles } from './store.js';

export const BPFFS = '/sys/fs/bpf';
const MAX_NAME_BYTES = 255;

type Operation = 'mkdir' | 'rmdir' | 'unlink';

function change(pins: Pins, files: PinFiles, operation: Operation, path: string): number {
  const names = path.slice(BPFFS.length + 1).split('/');
  // Some hosts take a backslash or a colon for part of a path's structure.
  if (!path.startsWith(`${BPFFS}/`) || /[.\\:]/.test(path)) return errno.EPERM;
  if (names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)) return errno.ENAMETOOLONG;
  for (let depth = 1; depth < names.length; depth++) {
    const kind = files.kindAt(posix.join(BPFFS, ...names.slice(0, depth)));
    if (kind !== 'folder') return kind === 'link' ? errno.EPERM : kind ? errno.ENOTDIR : errno.ENOENT;
  }
  const kind = files.kindAt(path);
  if (operation === 'mkdir') {
    if (!kind) files.addFolder(path);
    return kind ? errno.EEXIST : 0;
  }
  if (!kind || kind === 'link') return kind ? errno.EPERM : errno.ENOENT;
  if (operation === 'rmdir') return kind === 'file' ? errno.ENOTDIR : files.removeFolder(path) ? 0 : errno.ENOTEMPTY;
  if (kind === 'file') pins.remove(path);
  return kind === 'file' ? 0 : errno.EISDIR;
}

/** A relative path starts at the root of the bpffs. No symbolic link is followed. Returns an errno, or 0. */
export function changeBpffs(pins: Pins, files: PinFiles, operation: Operation, path: string): number {
  try {
    return path === '' ? errno.ENOENT : change(pins, files, operation, posix.resolve(BPFFS, path));
  } catch (error) {
    if (error instanceof DrybpfError && error.errno !== undefined) return error.errno;
    throw error;
  }
}
