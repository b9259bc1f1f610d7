// Which objects live: those that a pin or an attachment leads to. The rest vanish from view, and are freed
// unless a missing pin leads to them, since that pin may only have been moved.
import { MAP_PARTS } from '../maps/live-map.js';
import { Counters } from '../maps/table.js';
import { mapTypeFacts } from '../spec/map-types.js';
import type { Attachment, Hook, MapRecord, ObjectKind, ObjectRef, PinRecord } from './objects.js';
import { secondsNow } from './objects.js';
import type { Store } from './store.js';

export const MISSING_PIN_DAYS = 30;

type Kind = ObjectKind | 'btf';
type IdSets = Record<Kind, Set<number>>;
interface Reference {
  readonly kind: Kind;
  readonly id: number;
}

const noIds = (): IdSets => ({ map: new Set(), prog: new Set(), link: new Set(), btf: new Set() });
const refs = (kind: Kind, ids: readonly number[]): Reference[] => ids.map((id) => ({ kind, id }));
const byId = <Item extends { id: number }>(items: readonly Item[]): Map<number, Item> =>
  new Map(items.map((item) => [item.id, item]));

/** A socket map holds the programs attached to it, not they the map. */
const mapHeldBy = (hook: Hook): number[] => (hook.kind === 'iter' || hook.kind === 'struct_ops' ? [hook.mapId] : []);

const heldBy = ({ programId, hook }: Attachment): Reference[] => [
  { kind: 'prog', id: programId },
  ...refs('map', mapHeldBy(hook)),
];

export const isPresent = (pin: PinRecord): boolean => pin.missingSince === undefined;

export class Lifetime {
  private visible = noIds();

  constructor(private readonly store: Store) {}

  isVisible(kind: Kind, id: number): boolean {
    return this.visible[kind].has(id);
  }

  /** A new object lives until the next `collect`, as if this process had it open. */
  adopt(kind: Kind, id: number): void {
    this.visible[kind].add(id);
  }

  /** Brings into view what the present pins lead to. */
  reveal(): void {
    this.follow(this.store.catalog.pins.filter(isPresent), this.visible);
  }

  /** Forgets pins that have been missing too long, and frees whatever nothing leads to. */
  collect(): void {
    const { store } = this;
    const { catalog } = store;
    const oldest = secondsNow() - MISSING_PIN_DAYS * 86400;
    catalog.pins = catalog.pins.filter(({ missingSince }) => missingSince === undefined || missingSince > oldest);
    const kept = this.follow(catalog.pins, noIds());
    const pinned = pinnedMaps(catalog.pins);
    for (const { id, type } of catalog.maps) {
      if (!kept.map.has(id) || (type === 'prog_array' && !pinned.has(id))) store.dropTables(id);
    }
    for (const { id } of catalog.programs) if (!kept.prog.has(id)) store.code.delete(id);
    for (const id of catalog.btfIds) if (!kept.btf.has(id)) store.btfs.delete(id);
    catalog.maps = catalog.maps.filter(({ id }) => kept.map.has(id));
    catalog.programs = catalog.programs.filter(({ id }) => kept.prog.has(id));
    catalog.links = catalog.links.filter(({ id }) => kept.link.has(id));
    catalog.btfIds = catalog.btfIds.filter((id) => kept.btf.has(id));
    catalog.attachments = catalog.attachments.filter(
      ({ hook }) => hook.kind !== 'socket_map' || kept.map.has(hook.mapId),
    );
    this.visible = noIds();
    this.reveal();
  }

  /** Adds to `found` all that these pins and the attachments lead to. */
  private follow(pins: readonly PinRecord[], found: IdSets): IdSets {
    const { catalog } = this.store;
    const [maps, programs, links] = [byId(catalog.maps), byId(catalog.programs), byId(catalog.links)];
    const pinned = pinnedMaps(pins);
    const seen = noIds();
    const pending: Reference[] = [
      ...pins,
      ...catalog.attachments.filter(({ hook }) => hook.kind !== 'socket_map').flatMap(heldBy),
    ];
    for (const { kind, id } of pending) {
      if (id === 0 || seen[kind].has(id)) continue;
      seen[kind].add(id);
      found[kind].add(id);
      const map = kind === 'map' ? maps.get(id) : undefined;
      const program = kind === 'prog' ? programs.get(id) : undefined;
      const link = kind === 'link' ? links.get(id) : undefined;
      if (map) for (const held of this.heldByMap(map, pinned.has(id))) pending.push(held);
      if (link) pending.push(...heldBy(link));
      if (program) {
        pending.push(...refs('map', program.mapIds));
        pending.push({ kind: 'btf', id: program.btfId }, { kind: 'prog', id: program.attachProgramId });
      }
    }
    return found;
  }

  private heldByMap(map: MapRecord, isPinned: boolean): Reference[] {
    const { holds } = mapTypeFacts(map.type);
    const attached = this.store.catalog.attachments.filter(
      ({ hook }) => hook.kind === 'socket_map' && hook.mapId === map.id,
    );
    // Linux empties a program array that no pin holds, which also breaks its cycle with the programs in it.
    const holdsEntries = holds !== undefined && (isPinned || map.type !== 'prog_array');
    return [
      ...refs('btf', [map.btfId, map.inner?.btfId ?? 0]),
      ...refs('prog', map.programIds),
      ...attached.flatMap(heldBy),
      ...(holdsEntries ? refs(holds.kind, new Counters(this.store.table(map.id, MAP_PARTS.references)).inUse()) : []),
    ];
  }
}

const pinnedMaps = (pins: readonly ObjectRef[]): Set<number> =>
  new Set(pins.filter(({ kind }) => kind === 'map').map(({ id }) => id));
