// Programs on the simulated cgroups.
import { posix } from 'node:path';
import { present, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { type Hook, KERNEL_BTF_ID } from '../kernel/objects.js';
import { kernelError } from '../maps/errors.js';
import { ATTACH_TYPES, type AttachType } from '../uapi/attach-types.js';
import { ENOENT } from '../uapi/errno.js';
import { BPF_F_ALLOW_MULTI, BPF_F_ALLOW_OVERRIDE } from '../uapi/flags.js';

/** bpftool lists attach types in the order of these parts of their names. */
const LISTING_ORDER = `ingress egress sock_create sock_release \\d_bind post_bind connect getpeername getsockname
  sendmsg recvmsg sock_ops device sysctl getsockopt setsockopt lsm_`;

const CGROUP_ATTACH_TYPES = LISTING_ORDER.split(/\s+/).flatMap((part) =>
  ATTACH_TYPES.filter((type) => type.includes('cgroup') && new RegExp(part).test(type)),
);

export interface CgroupProgram {
  readonly id: number;
  readonly name: string;
  readonly attachType: AttachType;
  readonly flags: '' | 'multi' | 'override';
  /** For an LSM program, its hook. */
  readonly attachBtf: { readonly objectId: number; readonly id: number; readonly name: string };
}

export interface CgroupListing {
  readonly path: string;
  readonly isTop: boolean;
  readonly programs: readonly CgroupProgram[];
}

export interface CgroupAttachment {
  readonly path: string;
  readonly attachType: AttachType;
  readonly programId: number;
}

const hookOf = ({ cgroups }: Kernel, path: string, attachType: AttachType): Hook => ({
  kind: 'cgroup',
  cgroupId: cgroups.named(path).id,
  attachType,
});

/** With `effective`, those that would run, inherited ones included. */
export function cgroupPrograms(kernel: Kernel, path: string, effective: boolean): CgroupProgram[] {
  const { hooks, programs, cgroups } = kernel;
  return CGROUP_ATTACH_TYPES.flatMap((attachType) => {
    const attached = effective
      ? hooks.effective(cgroups.named(path).id, attachType)
      : hooks.on(hookOf(kernel, path, attachType));
    return attached.map(({ programId, flags }): CgroupProgram => {
      const { id, name, attachBtfId } = present(programs.get(programId), 'an attached program');
      const hook = attachBtfId === 0 ? undefined : programs.kernelTypesOf(id)?.nameOf(attachBtfId);
      return {
        id,
        name,
        attachType,
        flags: flags & BPF_F_ALLOW_MULTI ? 'multi' : flags & BPF_F_ALLOW_OVERRIDE ? 'override' : '',
        attachBtf: { objectId: attachBtfId && KERNEL_BTF_ID, id: attachBtfId, name: hook ?? '' },
      };
    });
  });
}

/** The cgroups at and under `top` that have programs, each before those under it. */
export function cgroupTree(kernel: Kernel, top: string, effective: boolean): CgroupListing[] {
  const base = kernel.cgroups.named(top).name;
  return kernel.cgroups
    .all()
    .map(({ name }) => posix.relative(base, name))
    .filter((below) => !/^\.\.(\/|$)/.test(below))
    .map((below) => below.replaceAll('/', '\0'))
    .sort()
    .map((key) => key.replaceAll('\0', '/'))
    .map((below) => ({
      path: below === '' ? top : posix.join(top, below),
      isTop: below === '',
      programs: cgroupPrograms(kernel, posix.join(top, below), effective),
    }))
    .filter(({ programs }) => programs.length > 0);
}

export function attachToCgroup(kernel: Kernel, { path, attachType, programId }: CgroupAttachment, flags: number): void {
  withContext('failed to attach program', () =>
    kernel.hooks.attach(programId, hookOf(kernel, path, attachType), { flags }),
  );
}

/** As on Linux, the program named matters only where several may be attached. */
export function detachFromCgroup(kernel: Kernel, { path, attachType, programId }: CgroupAttachment): void {
  const hook = hookOf(kernel, path, attachType);
  const several = kernel.hooks.on(hook).some(({ flags }) => flags & BPF_F_ALLOW_MULTI);
  withContext('failed to detach program', () => {
    if (!kernel.hooks.detach(hook, several ? programId : undefined)) {
      throw kernelError(ENOENT, 'it is not attached there');
    }
  });
}
