// Says which kernel types a run used.
import { release } from 'node:os';
import { HOST_TYPES, type ProfileOptions, kernelTypesPath } from '../../loader/profile.js';

/** `hostRelease` is what `uname -r` prints. */
export function describeKernelTypes(
  options: ProfileOptions,
  versions: readonly string[],
  hostRelease = release(),
): string {
  const path = kernelTypesPath(options);
  if (path === undefined) return "none; CO-RE and kfuncs resolve against each object's own types";
  if (path !== HOST_TYPES) return path;
  const hostVersion = /^\d+\.\d+/.exec(hostRelease)?.[0] ?? hostRelease;
  const others = versions.filter((version) => version !== hostVersion);
  if (others.length === 0) return `${path} (this host's)`;
  return `${path} (this host's, of Linux ${hostVersion}, while the rules are those of ${others.join(' and ')}; see --kernel-btf)`;
}
