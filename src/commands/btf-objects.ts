// The BTF that the simulated kernel holds: its own types, and those that programs and maps were loaded with.
import { withContext } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { Kernel } from '../kernel/kernel.js';
import { KERNEL_BTF_ID } from '../kernel/objects.js';
import { kernelError } from '../maps/errors.js';
import { ENOENT } from '../uapi/errno.js';

export interface BtfInfo {
  readonly id: number;
  /** In bytes. */
  readonly size: number;
  /** Its users, newest first. */
  readonly programIds: number[];
  readonly mapIds: number[];
  readonly isKernel: boolean;
}

function whyMissing(id: number): string | undefined {
  if (id === KERNEL_BTF_ID) return 'there are no kernel types; name a file with --kernel-btf';
  return id === 0 ? 'it was created without BTF' : undefined;
}

export function btfById(kernel: Kernel, id: number): Btf {
  return withContext(`can't get BTF object by id (${id})`, () => {
    const btf = id === KERNEL_BTF_ID ? kernel.profile.types() : kernel.btfs.get(id);
    if (btf === undefined) throw kernelError(ENOENT, whyMissing(id));
    return btf;
  });
}

export function btfInfo(kernel: Kernel, id: number): BtfInfo {
  const users = (records: readonly { id: number; btfId: number }[]): number[] =>
    records.flatMap((record) => (record.btfId === id ? record.id : [])).reverse();
  return {
    id,
    size: btfById(kernel, id).bytes.length,
    programIds: users(kernel.programs.all()),
    mapIds: users(kernel.maps.all()),
    isKernel: id === KERNEL_BTF_ID,
  };
}

export const listBtf = (kernel: Kernel): BtfInfo[] =>
  [...(kernel.profile.types() ? [KERNEL_BTF_ID] : []), ...kernel.btfs.ids()].map((id) => btfInfo(kernel, id));
