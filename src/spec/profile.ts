// Makes the profile of a simulated kernel from its parts.
import { DEFAULT_KERNEL_VERSION, capabilitiesOf } from './capabilities.js';
import { DEFAULT_KCONFIG } from './kconfig.js';
import type { KernelProfile } from './kernel.js';

export const DEFAULT_CPUS = 2;

/** By default the newest rules, with every feature on and no kernel types. */
export function kernelProfile({
  version = DEFAULT_KERNEL_VERSION,
  config = DEFAULT_KCONFIG,
  types = () => undefined,
  proposals = false,
  cpus = DEFAULT_CPUS,
}: Partial<Omit<KernelProfile, 'can'>> = {}): KernelProfile {
  return { version, can: capabilitiesOf(version, (option) => config.enabled(option)), config, types, proposals, cpus };
}
