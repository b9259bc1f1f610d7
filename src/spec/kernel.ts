// The kernel being simulated: whose rules apply, how it was configured, and its types.
import type { Btf } from '../btf/btf.js';
import type { Capabilities, KernelVersion } from './capabilities.js';
import type { Kconfig } from './kconfig.js';

export interface KernelProfile {
  readonly version: KernelVersion;
  /** Rules branch on these, never on the version. */
  readonly can: Capabilities;
  readonly config: Kconfig;
  /** The kernel's types, read on first use; undefined under `--kernel-btf none`. */
  readonly types: () => Btf | undefined;
  /** Whether calls that were proposed for Linux but never merged exist. */
  readonly proposals: boolean;
  readonly cpus: number;
}
