// `prog attach` and `prog detach`: socket maps and the flow dissector.
import { withContext } from '../../base/errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Hook } from '../../kernel/objects.js';
import { kernelError } from '../../maps/errors.js';
import type { AttachType } from '../../uapi/attach-types.js';
import { ENOENT } from '../../uapi/errno.js';

/** With no map, the hook is the network namespace's. */
export interface ProgramAttachment {
  readonly programId: number;
  readonly attachType: AttachType;
  readonly mapId: number | undefined;
}

const hookOf = ({ attachType, mapId }: ProgramAttachment): Hook =>
  mapId === undefined ? { kind: 'netns', attachType } : { kind: 'socket_map', mapId, attachType };

export function attachProgram({ hooks }: Kernel, attachment: ProgramAttachment): void {
  withContext('failed prog attach to map', () => hooks.attach(attachment.programId, hookOf(attachment)));
}

export function detachProgram({ hooks }: Kernel, attachment: ProgramAttachment): void {
  withContext('failed prog detach from map', () => {
    if (!hooks.detach(hookOf(attachment), attachment.programId)) throw kernelError(ENOENT, 'it is not attached there');
  });
}
