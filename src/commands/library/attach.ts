// Attaches a program to the place that a user names.
import type { Kernel } from '../../kernel/kernel.js';
import type { Hook, ProgramRecord } from '../../kernel/objects.js';
import { hookForEvent, hookForSection } from '../../loader/attach-points.js';
import { hookOnDevice } from '../net.js';
import type { Attachment } from './api/programs.js';
import { checkedText, misuse } from './arguments.js';
import type { Simulation } from './simulation.js';

const ON_CGROUPS = /^(cgroup_|sock_ops$|lsm$)/;

function tcHook(kernel: Kernel, { expectedAttachType }: ProgramRecord, place: string): Hook {
  const [, device, direction] = /^(.*?)(?:\/(ingress|egress))?$/s.exec(place) ?? [];
  const isEgress = direction ? direction === 'egress' : expectedAttachType === 'tcx_egress';
  return hookOnDevice(isEgress ? 'tcx_egress' : 'tcx_ingress', kernel.interfaces.named(device).id);
}

export function hookAt(kernel: Kernel, program: ProgramRecord, section: string, place: string | undefined): Hook {
  if (place === undefined) {
    const hook = hookForSection(section);
    if (hook) return hook;
    throw misuse(`its section '${section}' does not say where to attach it: name a place`);
  }
  checkedText(place, 'the place');
  if (program.type === 'xdp') return hookOnDevice('xdp', kernel.interfaces.named(place).id);
  if (program.type === 'sched_cls') return tcHook(kernel, program, place);
  if (program.expectedAttachType.includes('cgroup') && ON_CGROUPS.test(program.type)) {
    return { kind: 'cgroup', cgroupId: kernel.cgroups.named(place).id, attachType: program.expectedAttachType };
  }
  return hookForEvent(program, place);
}

/** Attaches all or, if one fails, none. */
export function attachAll(simulation: Simulation, wanted: readonly (readonly [id: number, hook: Hook])[]): Attachment {
  const links: { detached: boolean }[] = [];
  const detach = (): void => links.forEach((link) => (link.detached = true));
  try {
    for (const [id, hook] of wanted) links.push(simulation.kernel.hooks.link(id, hook));
  } catch (error) {
    detach();
    throw error;
  }
  return { detach: () => simulation.enter(detach) };
}
