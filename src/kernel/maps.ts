// The live maps by id, and the rules for what a map of programs or of maps may hold.
import { present } from '../base/errors.js';
import { describeMap, innerMismatch } from '../maps/create.js';
import { specialFieldsIn } from '../maps/create-btf.js';
import { kernelError } from '../maps/errors.js';
import type { LiveMap, Refusal } from '../maps/live-map.js';
import { openMap } from '../maps/open.js';
import { ObjectArray } from '../maps/slot-array.js';
import type { MapAttributes, MapDescriptor } from '../spec/map-attributes.js';
import { EBADF, EBUSY, EINVAL, ENOMEM, ENOTSUPP, EPERM } from '../uapi/errno.js';
import type { Kernel } from './kernel.js';
import type { Lifetime } from './lifetime.js';
import { ownerFor, ownerMismatch } from './map-owners.js';
import type { MapRecord, MapShape, ProgramRecord } from './objects.js';
import type { Store } from './store.js';

export class Maps {
  private readonly opened = new Map<number, LiveMap>();

  constructor(
    private readonly kernel: Kernel,
    private readonly store: Store,
    private readonly lifetime: Lifetime,
  ) {}

  /** By ascending id. */
  all(): MapRecord[] {
    return this.store.catalog.maps.filter(({ id }) => this.lifetime.isVisible('map', id));
  }

  record(id: number): MapRecord | undefined {
    return this.lifetime.isVisible('map', id) ? this.store.catalog.maps.find((map) => map.id === id) : undefined;
  }

  get(id: number): LiveMap | undefined {
    const known = this.opened.get(id);
    if (known) return known;
    const record = this.record(id);
    if (!record) return undefined;
    const map = this.open(record, this.descriptorOf(record, record.inner && this.descriptorOf(record.inner)));
    if (map instanceof ObjectArray && record.type === 'prog_array') {
      map.hidden = map.size > 0 && this.kernel.pins.pathsOf({ kind: 'map', id }).length === 0;
    }
    return map;
  }

  /** Throws as `describeMap` does. `inner` is the pattern for a map of maps, which need not be live. */
  create(attributes: MapAttributes, inner?: MapDescriptor): LiveMap {
    const descriptor = describeMap(attributes, this.kernel.profile, inner);
    const record: MapRecord = {
      ...this.shapeOf(descriptor),
      id: ++this.store.catalog.lastIds.map,
      inner: descriptor.inner && this.shapeOf(descriptor.inner),
      cpus: this.kernel.profile.cpus,
      frozen: false,
      programIds: [],
    };
    this.store.catalog.maps.push(record);
    this.lifetime.adopt('map', record.id);
    return this.open(record, descriptor);
  }

  /** Ends all writing by system calls. */
  freeze(map: LiveMap): void {
    const { type, specialFields } = map.descriptor;
    if (type === 'struct_ops') throw kernelError(ENOTSUPP, 'a struct_ops map cannot be frozen');
    if (specialFields) throw kernelError(ENOTSUPP, 'its values hold locks, timers or kernel pointers');
    if (map.frozen) throw kernelError(EPERM, 'the map is already frozen');
    map.frozen = this.recordOf(map).frozen = true;
  }

  /** Keeps alive the programs that a struct_ops map's value names. */
  holdPrograms(map: LiveMap, programIds: readonly number[]): void {
    this.recordOf(map).programIds = [...programIds];
  }

  /** Why the map may not hold the program or inner map with this id, if it may not. */
  refusalToHold(map: LiveMap, id: number): Refusal | undefined {
    const { type, inner } = map.descriptor;
    if (inner) {
      const candidate = this.get(id);
      if (!candidate) return { errno: EBADF, reason: `there is no map with id ${id}` };
      const reason = innerMismatch(inner, candidate.descriptor);
      return reason === undefined ? undefined : { errno: EINVAL, reason };
    }
    const refusal = this.refusalOfProgram(map, id);
    // Linux reports every fault of a CPU map's program as a lack of memory, and of a device map's as invalid.
    return refusal && type !== 'prog_array' ? { ...refusal, errno: type === 'cpumap' ? ENOMEM : EINVAL } : refusal;
  }

  /** Ties a map of programs to this program's kind, or says how the two differ. */
  claim(map: LiveMap, program: ProgramRecord): string | undefined {
    const record = this.recordOf(map);
    return ownerMismatch(this.kernel, record.type, (record.owner ??= ownerFor(this.kernel, program)), program);
  }

  /** Drops what was read, after the store has changed beneath it. */
  forget(): void {
    for (const [id, map] of this.opened) {
      if (!this.record(id) || map.descriptor.type === 'prog_array') this.opened.delete(id);
    }
  }

  private refusalOfProgram(map: LiveMap, id: number): Refusal | undefined {
    const program = this.kernel.programs.get(id);
    if (!program) return { errno: EBADF, reason: `there is no program with id ${id}` };
    const { type } = map.descriptor;
    const attachType = type === 'cpumap' ? 'xdp_cpumap' : 'xdp_devmap';
    if (type !== 'prog_array' && (program.type !== 'xdp' || program.expectedAttachType !== attachType)) {
      return { errno: EINVAL, reason: `the map takes only ${attachType} programs` };
    }
    if (program.type === 'ext') return { errno: EINVAL, reason: 'an extension cannot be the target of a tail call' };
    const reason = this.claim(map, program);
    if (reason !== undefined) return { errno: EINVAL, reason };
    const isExtended = type === 'prog_array' && this.kernel.hooks.extensionsOf(id).length > 0;
    return isExtended ? { errno: EBUSY, reason: 'an extension is attached to the program' } : undefined;
  }

  private recordOf({ id }: LiveMap): MapRecord {
    return present(this.record(id), `the map with id ${id}`);
  }

  private open({ id, cpus, frozen }: MapRecord, descriptor: MapDescriptor): LiveMap {
    const map: LiveMap = openMap(id, descriptor, {
      cpus,
      can: this.kernel.profile.can,
      table: (part) => this.store.table(id, part),
      refusalToHold: (held) => this.refusalToHold(map, held),
    });
    map.frozen = frozen;
    this.opened.set(id, map);
    return map;
  }

  private shapeOf(descriptor: MapDescriptor): MapShape {
    const { type, name, keySize, valueSize, maxEntries, flags, keyTypeId, valueTypeId, kernelValueTypeId } = descriptor;
    const stored = { extra: String(descriptor.extra), btfId: this.kernel.btfs.add(descriptor.btf) };
    return { type, name, keySize, valueSize, maxEntries, flags, keyTypeId, valueTypeId, kernelValueTypeId, ...stored };
  }

  private descriptorOf(shape: MapShape, inner?: MapDescriptor): MapDescriptor {
    const attributes = { ...shape, extra: BigInt(shape.extra), btf: this.kernel.btfs.get(shape.btfId) };
    return { ...attributes, specialFields: specialFieldsIn(attributes, this.kernel.profile), inner };
  }
}
