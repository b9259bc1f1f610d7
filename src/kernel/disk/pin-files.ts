// Pins as real files. Paths under /sys/fs/bpf stand for the state's own folder; the real one is never touched.
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmdirSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, isAbsolute, join, posix, relative, resolve, sep } from 'node:path';
import { withIo, writeAtomically } from '../../base/files.js';
import { kernelError } from '../../maps/errors.js';
import { jenkinsHash } from '../../maps/jenkins-hash.js';
import { EACCES, EBUSY, EEXIST, ENOENT, EPERM } from '../../uapi/errno.js';
import { BPFFS } from '../bpffs.js';
import type { PinFiles } from '../store.js';
import type { Home } from './home.js';

const CONTENTS = /^drybpf pin (\S+)\n$/;
const MAX_PIN_SIZE = 128;

const isInBpffs = (path: string): boolean => `${path}/`.startsWith(`${BPFFS}/`);

/** With symbolic links resolved in as much of the path as exists. */
function real(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(real(dirname(path)), basename(path));
  }
}

const randomPart = (): string => Math.floor(Math.random() * 2 ** 52).toString(36);

export class DiskPinFiles implements PinFiles {
  /** Begins each token, so that another state's pin is never taken for a stale one of ours. */
  private readonly mark: string;
  private readonly undoSteps: (() => void)[] = [];
  private readonly removed = new Set<string>();

  constructor(private readonly home: Home) {
    this.mark = `${jenkinsHash(Buffer.from(home.folder), 0).toString(36)}-`;
  }

  canonical(path: string): string {
    if (isInBpffs(posix.normalize(path))) return posix.normalize(path).replace(/\/$/, '');
    const absolute = resolve(path);
    const resolved = join(real(dirname(absolute)), basename(absolute));
    const inside = relative(real(this.home.bpffs), resolved);
    return inside.split(sep)[0] === '..' || isAbsolute(inside) ? resolved : posix.join(BPFFS, ...inside.split(sep));
  }

  /** Where a canonical path is on this machine. */
  private hostPath(path: string): string {
    return isInBpffs(path) ? join(this.home.bpffs, path.slice(BPFFS.length)) : path;
  }

  /** A script's own `mkdir /sys/fs/bpf/x` cannot reach our folder, so there every folder counts as made. */
  hasFolder(path: string): boolean {
    return isInBpffs(path) || existsSync(dirname(path));
  }

  create(path: string, isStale: (token: string) => boolean): string {
    if (isInBpffs(path) && path.includes('.')) throw kernelError(EPERM, `names under ${BPFFS} cannot hold a dot`);
    const file = this.hostPath(path);
    const token = this.mark + randomPart() + randomPart();
    withIo(`cannot write ${file}`, () => {
      if (lstatSync(file, { throwIfNoEntry: false }) && !this.removed.delete(path)) {
        const found = tokenIn(file);
        if (!found?.startsWith(this.mark) || !isStale(found)) throw kernelError(EEXIST);
      }
      this.makeFolder(dirname(file));
      writeAtomically(file, `drybpf pin ${token}\n`);
    });
    this.undoSteps.push(() => rmSync(file, { force: true }));
    return token;
  }

  read(path: string): string {
    const file = this.hostPath(path);
    if (this.removed.has(path) || !existsSync(file)) throw kernelError(ENOENT);
    const token = withIo(`cannot read ${file}`, () => tokenIn(file));
    if (token === undefined) throw kernelError(EACCES, 'it is not a pin');
    return token;
  }

  remove(path: string): void {
    this.removed.add(path);
  }

  kindAt(path: string): 'folder' | 'file' | 'link' | undefined {
    const file = this.hostPath(path);
    const stats = withIo(`cannot read ${file}`, () => lstatSync(file, { throwIfNoEntry: false }));
    if (!stats || this.removed.has(path)) return undefined;
    return stats.isSymbolicLink() ? 'link' : stats.isDirectory() ? 'folder' : 'file';
  }

  addFolder(path: string): void {
    const file = this.hostPath(path);
    // A pin that this command removed is still on disk, and so in the way.
    if (this.removed.has(path) && !statSync(file).isDirectory()) throw kernelError(EBUSY);
    if (!this.removed.delete(path)) withIo(`cannot make ${file}`, () => this.makeFolder(file));
  }

  removeFolder(path: string): boolean {
    const names = withIo(`cannot read ${path}`, () => readdirSync(this.hostPath(path)));
    if (names.some((name) => !this.removed.has(`${path}/${name}`))) return false;
    this.removed.add(path);
    return true;
  }

  /** Once the transaction has committed. */
  finish(): void {
    for (const path of this.removed) {
      const file = this.hostPath(path);
      const isFolder = lstatSync(file, { throwIfNoEntry: false })?.isDirectory();
      withIo(`cannot remove ${path}`, () => (isFolder ? rmdirSync(file) : rmSync(file, { force: true })));
    }
  }

  /** Takes back the files and folders that a failed command made. */
  undo(): void {
    for (const step of this.undoSteps.reverse()) {
      try {
        step();
      } catch {
        // Somebody else has put something there meanwhile.
      }
    }
  }

  private makeFolder(folder: string): void {
    if (existsSync(folder)) return;
    this.makeFolder(dirname(folder));
    mkdirSync(folder, { mode: 0o700 });
    this.undoSteps.push(() => rmdirSync(folder));
  }
}

function tokenIn(file: string): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  return stats?.isFile() && stats.size <= MAX_PIN_SIZE ? CONTENTS.exec(readFileSync(file, 'latin1'))?.[1] : undefined;
}
