// Maps in a kernel of their own, and short ways to write their keys.
import { Kernel } from '../../src/kernel/kernel.js';
import { kernelProfile } from '../../src/spec/profile.js';

export const attributesOf = (type, changes = {}) => ({
  ...{ type, name: 'test', keySize: 4, valueSize: 4, maxEntries: 4, flags: 0, extra: 0n },
  ...{ btf: undefined, keyTypeId: 0, valueTypeId: 0, kernelValueTypeId: 0 },
  ...changes,
});

export const newMap = (type, changes = {}, profile = {}) =>
  new Kernel(kernelProfile(profile)).maps.create(attributesOf(type, changes));

export const NO_KEY = new Uint8Array();

/** The errno that `work` throws, or 0. */
export function errnoOf(work) {
  try {
    work();
    return 0;
  } catch (error) {
    if (error.errno === undefined) throw error;
    return error.errno;
  }
}
