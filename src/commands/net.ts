// Programs on the simulated network interfaces.
import { present, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { type Hook, LOOPBACK_INDEX } from '../kernel/objects.js';
import { kernelError } from '../maps/errors.js';
import { ENOENT, EOPNOTSUPP } from '../uapi/errno.js';

export type NetAttachType = 'xdp' | 'xdpgeneric' | 'xdpdrv' | 'xdpoffload' | 'tcx_ingress' | 'tcx_egress';

interface OnDevice {
  readonly device: string;
  readonly ifindex: number;
  readonly programId: number;
}

export interface NetAttachments {
  readonly xdp: readonly (OnDevice & { readonly mode: string })[];
  readonly tc: readonly (OnDevice & { readonly direction: string; readonly name: string; readonly linkId: number })[];
  readonly flowDissectorId: number | undefined;
}

export const ifindexOf = ({ interfaces }: Kernel, device: string): number =>
  withContext(`invalid devname ${device}`, () => interfaces.named(device).id);

export function hookOnDevice(type: NetAttachType, ifindex: number): Hook {
  if (type === 'tcx_ingress') return { kind: 'tcx', ifindex, direction: 'ingress' };
  if (type === 'tcx_egress') return { kind: 'tcx', ifindex, direction: 'egress' };
  const best = ifindex === LOOPBACK_INDEX ? 'generic' : 'driver';
  const modes = { xdp: best, xdpgeneric: 'generic', xdpdrv: 'driver', xdpoffload: 'offload' } as const;
  return { kind: 'xdp', ifindex, mode: modes[type] };
}

interface DeviceAttachment {
  readonly type: NetAttachType;
  readonly device: string;
  readonly programId: number;
  readonly overwrite: boolean;
}

export function attachToDevice(kernel: Kernel, { type, device, programId, overwrite }: DeviceAttachment): void {
  const ifindex = ifindexOf(kernel, device);
  withContext(`interface ${type} attach failed`, () => {
    if (type === 'xdpdrv' && ifindex === LOOPBACK_INDEX) throw kernelError(EOPNOTSUPP, 'lo has only generic XDP');
    kernel.hooks.attach(programId, hookOnDevice(type, ifindex), { overwrite });
  });
}

/** As on Linux, taking no XDP program off succeeds, and of several tcx programs the last goes. */
export function detachFromDevice(kernel: Kernel, type: NetAttachType, device: string): void {
  const { hooks } = kernel;
  const hook = hookOnDevice(type, ifindexOf(kernel, device));
  withContext(`interface ${type} detach failed`, () => {
    const last = hook.kind === 'tcx' ? hooks.on(hook).at(-1) : undefined;
    if (!hooks.detach(hook, last?.programId) && hook.kind === 'tcx') throw kernelError(ENOENT, 'nothing is attached');
  });
}

export function netAttachments(kernel: Kernel, only?: string): NetAttachments {
  const { hooks, interfaces, programs } = kernel;
  const wanted = only === undefined ? undefined : ifindexOf(kernel, only);
  const devices = interfaces.all().filter(({ id }) => id === (wanted ?? id));
  return {
    xdp: devices.flatMap(({ id: ifindex, name: device }) =>
      (['generic', 'driver'] as const).flatMap((mode) =>
        hooks.on({ kind: 'xdp', ifindex, mode }).map(({ programId }) => ({ device, ifindex, programId, mode })),
      ),
    ),
    tc: devices.flatMap(({ id: ifindex, name: device }) =>
      (['ingress', 'egress'] as const).flatMap((direction) =>
        hooks.on({ kind: 'tcx', ifindex, direction }).map((attached) => ({
          device,
          ifindex,
          direction,
          programId: attached.programId,
          name: present(programs.get(attached.programId), 'an attached program').name,
          linkId: 'id' in attached ? attached.id : 0,
        })),
      ),
    ),
    flowDissectorId: hooks.on({ kind: 'netns', attachType: 'flow_dissector' }).at(0)?.programId,
  };
}
