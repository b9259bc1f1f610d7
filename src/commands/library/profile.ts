// From the library's options to the kernel that is simulated. Nothing comes from the host or the environment.
import { DrybpfError } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { kconfigFromBytes, versionsIn } from '../../loader/profile.js';
import { btfFromBytes } from '../../object/btf-file.js';
import { isXz } from '../../object/compression.js';
import { DEFAULT_CPUS, MAX_CPUS } from '../../spec/cpus.js';
import type { KernelProfile } from '../../spec/kernel.js';
import { kernelProfile } from '../../spec/profile.js';
import type { KernelOptions } from './api/object.js';
import { integerIn, misuse } from './arguments.js';
import { withSource } from './sources.js';

function typesIn(bytes: Uint8Array): Btf {
  // The decompressor is asynchronous.
  if (isXz(bytes)) throw new DrybpfError('unsupported', 'the library reads no .xz: unpack it first, with tar -xf');
  return btfFromBytes(bytes);
}

export function profileOf({ version, btf, kconfig, cpus = DEFAULT_CPUS, proposals }: KernelOptions): KernelProfile {
  const versions = versionsIn(version && String(version));
  if (versions.length > 1) throw misuse('a Kernel has one version');
  const types = btf === undefined ? undefined : withSource(btf, 'btf', typesIn);
  return kernelProfile({
    version: versions[0],
    config: kconfig === undefined ? undefined : withSource(kconfig, 'kconfig', kconfigFromBytes),
    types: () => types,
    cpus: integerIn(cpus, 1, MAX_CPUS, 'cpus'),
    proposals,
  });
}
