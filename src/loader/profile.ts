// From the global options to the kernel that is simulated: reads its configuration and its types.
import { accessSync, constants } from 'node:fs';
import { DrybpfError, withContext } from '../base/errors.js';
import { readBytes } from '../base/files.js';
import { lazy } from '../base/lazy.js';
import { alternatives, decodeText } from '../base/text.js';
import type { Btf } from '../btf/btf.js';
import { hasBtfMagic, readSections } from '../btf/format.js';
import { btfFromBytes, unpackBtfFile } from '../object/btf-file.js';
import { gunzipIfCompressed } from '../object/compression.js';
import {
  DEFAULT_KERNEL_VERSION,
  KERNEL_VERSIONS,
  type KernelVersion,
  kernelVersionNamed,
} from '../spec/capabilities.js';
import { type Kconfig, parseKconfig } from '../spec/kconfig.js';
import type { KernelProfile } from '../spec/kernel.js';
import { kernelProfile } from '../spec/profile.js';

export const HOST_TYPES = '/sys/kernel/btf/vmlinux';
/** A kernel's configuration has about 300 kB. */
const MAX_KCONFIG_BYTES = 16 * 2 ** 20;

export interface ProfileOptions {
  /** A version, or for `openProfiles` several with commas between. */
  readonly kernel?: string | undefined;
  /** A file, or `none`. By default the host's types, if it has any. */
  readonly kernelBtf?: string | undefined;
  readonly kconfig?: string | undefined;
  readonly proposals?: boolean | undefined;
  readonly cpus?: number | undefined;
}

export function versionsIn(list: string = DEFAULT_KERNEL_VERSION): KernelVersion[] {
  return [...new Set(list.split(','))].map((name) => {
    const version = kernelVersionNamed(name.trim());
    if (version === undefined) {
      throw new DrybpfError('usage', `unknown kernel '${name}': expected ${alternatives(KERNEL_VERSIONS)}`);
    }
    return version;
  });
}

/** The file that kernel types come from; undefined for none. */
export function kernelTypesPath({ kernelBtf }: ProfileOptions): string | undefined {
  if (kernelBtf !== undefined) return kernelBtf === 'none' ? undefined : kernelBtf;
  try {
    accessSync(HOST_TYPES, constants.R_OK);
    return HOST_TYPES;
  } catch {
    return undefined;
  }
}

/** A fault in the file is the call's, and no verdict on the program that first needs the types. */
function wrongFile(path: string, error: unknown): never {
  throw error instanceof DrybpfError ? new DrybpfError('usage', `${path}: ${error.message}`, { cause: error }) : error;
}

/** Checks what kind of file it is at once. The types of raw BTF are indexed on first use. */
export async function openBtfFile(path: string): Promise<() => Btf> {
  const file = readBytes(path, { failure: `cannot read the kernel types in ${path}` });
  const bytes = await unpackBtfFile(file).catch((error: unknown) => wrongFile(path, error));
  const read = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      return wrongFile(path, error);
    }
  };
  const types = lazy(() => read(() => btfFromBytes(bytes)));
  if (hasBtfMagic(bytes)) read(() => readSections(bytes, false));
  else types();
  return types;
}

async function openKernelTypes(options: ProfileOptions): Promise<() => Btf | undefined> {
  if (options.kernelBtf === undefined) {
    return lazy(() => (kernelTypesPath(options) === undefined ? undefined : btfFromBytes(readBytes(HOST_TYPES))));
  }
  return options.kernelBtf === 'none' ? () => undefined : openBtfFile(options.kernelBtf);
}

export const kconfigFromBytes = (file: Uint8Array): Kconfig =>
  parseKconfig(decodeText(gunzipIfCompressed(file, MAX_KCONFIG_BYTES)));

function readKconfig(path: string): Kconfig {
  const file = readBytes(path, { failure: `cannot read the kernel configuration ${path}`, limit: MAX_KCONFIG_BYTES });
  return withContext(path, () => kconfigFromBytes(file));
}

/** One profile for each version asked for. They share the configuration and the types. */
export async function openProfiles(options: ProfileOptions): Promise<KernelProfile[]> {
  const versions = versionsIn(options.kernel);
  const config = options.kconfig === undefined ? undefined : readKconfig(options.kconfig);
  const types = await openKernelTypes(options);
  return versions.map((version) =>
    kernelProfile({ version, config, types, proposals: options.proposals, cpus: options.cpus }),
  );
}

export async function openProfile(options: ProfileOptions): Promise<KernelProfile> {
  const [profile, ...others] = await openProfiles(options);
  if (others.length > 0) throw new DrybpfError('usage', 'only prog verify takes a list of kernels');
  return profile;
}
