// What is attached where, directly or through links.
import { ByteWriter } from '../base/bytes.js';
import { DrybpfError, present } from '../base/errors.js';
import { kernelError } from '../maps/errors.js';
import { CgroupStorage } from '../maps/hash.js';
import { type AttachType, attachTypeNumber } from '../uapi/attach-types.js';
import { EBUSY, EEXIST, ENOENT, EOPNOTSUPP } from '../uapi/errno.js';
import { BPF_F_ALLOW_MULTI } from '../uapi/flags.js';
import { checkReach } from './hook-reach.js';
import { checkCgroupAllows, checkProgramFits, displaces, excludes, type Newcomer, sameHook } from './hook-rules.js';
import type { Kernel } from './kernel.js';
import type { Lifetime } from './lifetime.js';
import type { Attachment, Hook, LinkRecord, ProgramRecord } from './objects.js';
import type { Store } from './store.js';

const DETACHABLE: readonly Hook['kind'][] = ['xdp', 'tcx', 'cgroup', 'netns', 'socket_map', 'struct_ops'];

/** Methods throw a `DrybpfError` with Linux's errno. A struct_ops hook takes the program id 0. */
export class Hooks {
  constructor(
    private readonly kernel: Kernel,
    private readonly store: Store,
    private readonly lifetime: Lifetime,
  ) {}

  /** By ascending id. */
  links(): LinkRecord[] {
    return this.store.catalog.links.filter(({ id }) => this.lifetime.isVisible('link', id));
  }

  getLink(id: number): LinkRecord | undefined {
    return this.links().find((link) => link.id === id);
  }

  /** All that is attached, in the order in which it runs. Those with an `id` are links. */
  all(): (Attachment | LinkRecord)[] {
    return [...this.store.catalog.attachments, ...this.links().filter(({ detached }) => !detached)]
      .filter(({ hook }) => hook.kind !== 'socket_map' || this.lifetime.isVisible('map', hook.mapId))
      .sort((a, b) => a.order - b.order);
  }

  on(hook: Hook): (Attachment | LinkRecord)[] {
    return this.all().filter((attached) => sameHook(attached.hook, hook));
  }

  /** What runs for a cgroup: its own programs or the nearest ancestor's, and those of ancestors with `multi`. */
  effective(cgroupId: number, attachType: AttachType): Attachment[] {
    const levels = this.alongLineage(cgroupId, attachType).filter((attached) => attached.length > 0);
    return levels.filter(([{ flags }], level) => level === 0 || flags & BPF_F_ALLOW_MULTI).flat();
  }

  /** The freplace programs that are attached to a program. */
  extensionsOf(programId: number): ProgramRecord[] {
    return this.all()
      .flatMap((attached) => this.kernel.programs.get(attached.programId) ?? [])
      .filter(({ type, attachProgramId }) => type === 'ext' && attachProgramId === programId);
  }

  /** `flags` are a cgroup's; `overwrite` lets an XDP program replace another. */
  attach(programId: number, hook: Hook, { flags = 0, overwrite = false } = {}): void {
    const attachment = this.admit({ programId, hook, flags, overwrite, isLink: false });
    this.store.catalog.attachments.push(attachment);
  }

  /** Takes a program off a hook or, with none named, whatever is there without a link. False if nothing was. */
  detach(hook: Hook, programId?: number): boolean {
    const { catalog } = this.store;
    if (hook.kind === 'xdp' && this.on(hook).some((attached) => 'id' in attached)) {
      throw kernelError(EBUSY, 'a link holds the hook');
    }
    const before = catalog.attachments.length;
    catalog.attachments = catalog.attachments.filter(
      (attached) => !sameHook(attached.hook, hook) || (programId ?? attached.programId) !== attached.programId,
    );
    return catalog.attachments.length < before;
  }

  /** The link lasts only as long as it is pinned. */
  link(programId: number, hook: Hook): LinkRecord {
    const flags = hook.kind === 'cgroup' ? BPF_F_ALLOW_MULTI : 0;
    const attachment = this.admit({ programId, hook, flags, overwrite: false, isLink: true });
    const link = { ...attachment, id: ++this.store.catalog.lastIds.link, detached: false };
    this.store.catalog.links.push(link);
    this.lifetime.adopt('link', link.id);
    return link;
  }

  detachLink(link: LinkRecord): void {
    if (!DETACHABLE.includes(link.hook.kind)) throw kernelError(EOPNOTSUPP, 'remove its pins to end such a link');
    link.detached = true;
  }

  /** A link that was out of view stays off its hook if something that excludes it has come there meanwhile. */
  readmit(id: number): void {
    const link = this.getLink(id);
    const program = link && this.kernel.programs.get(link.programId);
    if (!link || !program || link.detached) return;
    const newcomer = { ...link, isLink: true, overwrite: false };
    link.detached = true;
    try {
      this.checkPlace(program, newcomer);
      link.detached = displaces(newcomer, this.on(link.hook));
    } catch (error) {
      if (!(error instanceof DrybpfError)) throw error;
    }
  }

  private admit(newcomer: Newcomer): Attachment {
    const { programId, hook, flags } = newcomer;
    const program = this.kernel.programs.get(programId);
    if (hook.kind !== 'struct_ops') {
      if (!program) throw kernelError(ENOENT, `there is no program with id ${programId}`);
      checkProgramFits(program, hook);
      checkReach(this.kernel, program, hook);
      this.checkPlace(program, newcomer);
    }
    if (displaces(newcomer, this.on(hook))) this.detach(hook);
    if (program && hook.kind === 'cgroup') this.provideStorage(program, hook.cgroupId, hook.attachType);
    return { programId, hook, flags, order: ++this.store.catalog.lastIds.order };
  }

  private checkPlace(program: ProgramRecord, { hook, flags }: Newcomer): void {
    if (this.all().some((attached) => excludes(attached.hook, hook))) {
      throw hook.kind === 'xdp'
        ? kernelError(EEXIST, "native and generic XDP can't be active at the same time")
        : kernelError(EBUSY, 'the map already has a verdict program of the other kind');
    }
    if (hook.kind === 'cgroup') checkCgroupAllows(flags, this.alongLineage(hook.cgroupId, hook.attachType).slice(1));
    if (hook.kind === 'socket_map' && !/^sock(map|hash)$/.test(this.kernel.maps.record(hook.mapId)?.type ?? '')) {
      throw kernelError(EOPNOTSUPP, 'the map is neither a sockmap nor a sockhash');
    }
    if (program.type === 'ext') this.checkExtensible(program);
  }

  private checkExtensible({ attachProgramId, attachBtfId }: ProgramRecord): void {
    const { maps } = this.kernel;
    if (this.extensionsOf(attachProgramId).some((other) => other.attachBtfId === attachBtfId)) {
      throw kernelError(EBUSY, 'another extension already replaces that function');
    }
    const holders = maps.all().filter(({ type }) => type === 'prog_array');
    if (holders.some(({ id }) => maps.get(id)?.heldIds().includes(attachProgramId))) {
      throw kernelError(EBUSY, 'the target is in a program array');
    }
  }

  /** What is attached to a cgroup, to its parent, and so on. */
  private alongLineage(cgroupId: number, attachType: AttachType): Attachment[][] {
    const { cgroups } = this.kernel;
    const { name } = present(cgroups.get(cgroupId), `the cgroup with id ${cgroupId}`);
    return cgroups.lineage(name).map(({ id }) => this.on({ kind: 'cgroup', cgroupId: id, attachType }));
  }

  private provideStorage({ mapIds }: ProgramRecord, cgroupId: number, attachType: AttachType): void {
    const key = new ByteWriter().u64(cgroupId).u64(attachTypeNumber(attachType)).finish();
    for (const map of mapIds.map((id) => this.kernel.maps.get(id))) {
      if (map instanceof CgroupStorage) map.provide(key.subarray(0, map.descriptor.keySize));
    }
  }
}
