// `map show`, as text or JSON.
import { printable } from '../base/text.js';
import type { MapInfo } from '../commands/map-info.js';
import type { MapAttributes } from '../spec/map-attributes.js';
import type { JsonObject } from './json.js';
import type { Output } from './output.js';

type Heading = Pick<MapAttributes, 'type' | 'name' | 'flags'>;

export const mapHeadingJson = (id: number, { type, name, flags }: Heading): JsonObject => ({
  id,
  type,
  name: name || undefined,
  flags,
});

export const mapHeading = (id: number, { type, name, flags }: Heading): string =>
  `${id}: ${type}  ${name && `name ${name}  `}flags 0x${flags.toString(16)}`;

const ownerOf = ({ type, owner }: MapInfo): string | undefined => (type === 'prog_array' ? owner?.type : undefined);

const asJson = (map: MapInfo, withPins: boolean): JsonObject => ({
  ...mapHeadingJson(map.id, map),
  bytes_key: map.keySize,
  bytes_value: map.valueSize,
  max_entries: map.maxEntries,
  bytes_memlock: map.memoryBytes,
  owner_prog_type: ownerOf(map),
  owner_jited: ownerOf(map) ? true : undefined,
  frozen: Number(map.frozen),
  btf_id: map.btfId || undefined,
  pinned: withPins ? map.pins : undefined,
});

function asText(map: MapInfo, withPins: boolean): string {
  const lines = [
    mapHeading(map.id, map),
    `key ${map.keySize}B  value ${map.valueSize}B  max_entries ${map.maxEntries}  memlock ${map.memoryBytes}B`,
    ownerOf(map) && `owner_prog_type ${ownerOf(map)}  owner jited`,
    ...(withPins ? map.pins.map((path) => `pinned ${printable(path)}`) : []),
    [map.btfId && `btf_id ${map.btfId}`, map.frozen && 'frozen'].filter(Boolean).join('  '),
  ];
  return lines.filter(Boolean).join('\n\t');
}

/** In JSON a lone map that was asked for by a handle is not wrapped in an array. */
export function printMaps(
  { out, json }: Output,
  maps: readonly MapInfo[],
  { withPins, byHandle }: { withPins: boolean; byHandle: boolean },
): void {
  if (!json) return maps.forEach((map) => out.line(asText(map, withPins)));
  const objects = maps.map((map) => asJson(map, withPins));
  json.value(byHandle && objects.length === 1 ? objects[0] : objects);
}
