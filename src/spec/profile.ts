// Makes the profile of a simulated kernel from its parts.
import { lazy } from '../base/lazy.js';
import { DEFAULT_KERNEL_VERSION, capabilitiesOf } from './capabilities.js';
import { DEFAULT_CPUS } from './cpus.js';
import { DEFAULT_KCONFIG } from './kconfig.js';
import type { KernelProfile } from './kernel.js';
import { withProposals } from './kfuncs/proposals.js';

/** By default the newest rules, with every feature on and no kernel types. */
export function kernelProfile({
  version = DEFAULT_KERNEL_VERSION,
  config = DEFAULT_KCONFIG,
  types = () => undefined,
  proposals = false,
  cpus = DEFAULT_CPUS,
}: Partial<Omit<KernelProfile, 'can'>> = {}): KernelProfile {
  const can = capabilitiesOf(version, (option) => config.enabled(option));
  const extended = lazy(() => {
    const base = types();
    return base && withProposals(base);
  });
  return { version, can, config, types: proposals ? extended : types, proposals, cpus };
}
