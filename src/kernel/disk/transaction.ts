// One command's use of the state on disk: all of it happens, or none.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DrybpfError } from '../../base/errors.js';
import { withIo } from '../../base/files.js';
import type { KernelProfile } from '../../spec/kernel.js';
import { Kernel } from '../kernel.js';
import { type Mode, openDatabase, removeDatabase, UnreadableState } from './database.js';
import { DiskStore } from './disk-store.js';
import type { Home } from './home.js';
import { DiskPinFiles } from './pin-files.js';

type Work<T> = (kernel: Kernel) => T | Promise<T>;

/** Transactions of one process take turns, since they share its connection. */
let turn: Promise<unknown> = Promise.resolve();

function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const result = turn.then(work);
  turn = result.catch(() => undefined);
  return result;
}

async function run<T>(home: Home, profile: KernelProfile, mode: Mode, work: Work<T>): Promise<T> {
  const database = openDatabase(home);
  const pinFiles = new DiskPinFiles(home);
  database.begin(mode);
  let result: T;
  try {
    const store = new DiskStore(database, pinFiles);
    const kernel = new Kernel(profile, store);
    result = await work(kernel);
    if (mode === 'write') {
      kernel.collect();
      store.save();
    }
    database.commit();
  } catch (error) {
    pinFiles.undo();
    database.rollBack();
    throw error;
  }
  pinFiles.finish();
  return result;
}

/** Notes where moved pins were found. A command that has failed or only reads does not fail over this. */
async function remember(home: Home, profile: KernelProfile, paths: readonly string[]): Promise<void> {
  try {
    await run(home, profile, 'write', (kernel) => paths.map((path) => kernel.pins.find(path)));
  } catch (error) {
    if (!(error instanceof DrybpfError)) throw error;
  }
}

/** `work` must not start another transaction. */
export function transact<T>(home: Home, profile: KernelProfile, mode: Mode, work: Work<T>): Promise<T> {
  return inTurn(async () => {
    let moved: readonly string[] = [];
    try {
      const result = await run(home, profile, mode, (kernel) => {
        moved = kernel.pins.rediscovered;
        return work(kernel);
      });
      if (mode === 'write') moved = [];
      return result;
    } finally {
      if (moved.length > 0) await remember(home, profile, moved);
    }
  });
}

/** Removes every object and every pin that is known. A state that cannot be read is removed whole. */
export function resetState(home: Home, profile: KernelProfile): Promise<void> {
  return inTurn(async () => {
    try {
      await run(home, profile, 'write', ({ pins }) => pins.all().forEach(({ path }) => pins.remove(path)));
      openDatabase(home).empty();
    } catch (error) {
      if (!(error instanceof UnreadableState)) throw error;
      removeDatabase(home);
    }
    withIo(`cannot empty ${home.bpffs}`, () => {
      mkdirSync(home.bpffs, { recursive: true, mode: 0o700 });
      for (const name of readdirSync(home.bpffs)) rmSync(join(home.bpffs, name), { recursive: true, force: true });
    });
  });
}
