// Opens the kernel that stays between commands. Only commands that come through here load the database.
import { existsSync } from 'node:fs';
import { DrybpfError } from '../base/errors.js';
import { homeAt } from '../kernel/disk/home.js';
import { DiskPinFiles } from '../kernel/disk/pin-files.js';
import { Kernel } from '../kernel/kernel.js';
import { memoryStore } from '../kernel/store.js';
import { openProfile, type ProfileOptions } from '../loader/profile.js';
import type { KernelProfile } from '../spec/kernel.js';

export interface StateOptions extends ProfileOptions {
  /** By default the platform's folder for a user's state. */
  readonly home?: string | undefined;
}

/** So that the commands of a batch read the kernel's types once. */
const profiles = new WeakMap<StateOptions, Promise<KernelProfile>>();

function profileFor(options: StateOptions): Promise<KernelProfile> {
  const profile = profiles.get(options) ?? openProfile(options);
  profiles.set(options, profile);
  return profile;
}

/** The database library is native code, of which npm may have had no build for this system. */
async function loadTransactions(): Promise<typeof import('../kernel/disk/transaction.js')> {
  try {
    return await import('../kernel/disk/transaction.js');
  } catch (error) {
    const cause = error instanceof Error ? error.message.split('\n')[0] : String(error);
    const system = `${process.platform} ${process.arch}`;
    throw new DrybpfError(
      'store',
      `keeping state needs the package libsql, which does not load on ${system}: ${cause}`,
    );
  }
}

/**
 * Runs `work` as one transaction, which is rolled back, with its pins, if `work` throws. A writer keeps other writers
 * waiting, and nothing of it is certain until this returns: so print afterwards. A reader holds up nobody.
 */
export async function withKernel<T>(
  options: StateOptions,
  mode: 'read' | 'write',
  work: (kernel: Kernel) => T | Promise<T>,
): Promise<T> {
  const home = homeAt(options.home);
  const profile = await profileFor(options);
  if (mode === 'read' && !existsSync(home.database)) {
    return work(new Kernel(profile, { ...memoryStore(), pinFiles: new DiskPinFiles(home) }));
  }
  const { transact } = await loadTransactions();
  return transact(home, profile, mode, work);
}

export async function resetState(options: StateOptions): Promise<void> {
  const transaction = await loadTransactions();
  await transaction.resetState(homeAt(options.home), await profileFor(options));
}
