// One entry of a map: as bytes in text, or in JSON with its typed form.
import { alignUp } from '../base/bytes.js';
import type { Sink } from '../base/sink.js';
import { writeFormatted } from '../btf/values/formatted.js';
import type { MapTypes } from '../commands/map-info.js';
import { type LiveMap, u32Of } from '../maps/live-map.js';
import type { Entry } from '../maps/table.js';
import { mapTypeFacts } from '../spec/map-types.js';
import { ENOENT, ENOSPC, strerror } from '../uapi/errno.js';
import { hexItems, hexLines } from './hex.js';
import { JsonWriter } from './json.js';
import type { Output } from './output.js';

/** Each CPU's value; undefined unless the map is per-CPU. */
export function cpuValues(
  { descriptor: { type, valueSize }, cpus }: LiveMap,
  all: Uint8Array,
): Uint8Array[] | undefined {
  if (!mapTypeFacts(type).perCpu) return undefined;
  const stride = alignUp(valueSize, 8);
  return Array.from({ length: cpus }, (_, cpu) => all.subarray(cpu * stride, cpu * stride + valueSize));
}

/** Long keys and values start on the line after their label. */
function keyAndValue(key: Uint8Array, label: string, text: string, size: number): string {
  const gap = key.length > 16 || size > 16 ? '\n' : ' ';
  const between = gap === ' ' && key.length + size <= 24 ? '  ' : '\n';
  return `${key.length > 0 ? `key:${gap}${hexLines(key)}${between}` : ''}${label}:${gap}${text}\n`;
}

export function entryText(map: LiveMap, { key, value }: Entry): string {
  const values = cpuValues(map, value);
  if (values) {
    const line = (bytes: Uint8Array, cpu: number): string =>
      `value (CPU ${String(cpu).padStart(2, '0')}):${bytes.length > 16 ? '\n' : ' '}${hexLines(bytes)}\n`;
    return `key:\n${hexLines(key)}\n${values.map(line).join('')}`;
  }
  if (map.descriptor.inner) return keyAndValue(key, 'inner_map_id', `${u32Of(value)} `, value.length);
  return keyAndValue(key, 'value', hexLines(value), value.length);
}

export function unreadableText({ descriptor }: LiveMap, key: Uint8Array, errno: number): string {
  const lacksRoom = errno === ENOSPC && descriptor.type === 'reuseport_sockarray';
  const message = errno === ENOENT ? '<no entry>' : lacksRoom ? '<cannot read>' : strerror(errno);
  return keyAndValue(key, 'value', message, message.length);
}

export function writeBytes(json: JsonWriter, name: string, bytes: Uint8Array): void {
  json.name(name);
  if (bytes.length === 0) json.beginArray().end();
  else json.beginArray().raw(hexItems(bytes)).end();
}

function writeValues(json: JsonWriter, map: LiveMap, all: Uint8Array, write: (bytes: Uint8Array) => void): void {
  const values = cpuValues(map, all);
  if (!values) return write(all);
  json.name('values').beginArray();
  values.forEach((bytes, cpu) => {
    json.beginObject().field('cpu', cpu);
    write(bytes);
    json.end();
  });
  json.end();
}

/** The entry by its types. `plain` is for output without `-j`, which only looks like JSON. */
export function writeTyped(json: JsonWriter, map: LiveMap, types: MapTypes, entry: Entry, plain: boolean): void {
  const { btf, keyTypeId, valueTypeId } = types;
  json.beginObject();
  if (keyTypeId) writeFormatted(btf, keyTypeId, entry.key, json.name('key'), { plain });
  writeValues(json, map, entry.value, (bytes) =>
    writeFormatted(btf, valueTypeId, bytes, json.name('value'), { plain }),
  );
  json.end();
}

/** The fields of an entry's object, which the caller opens and closes. */
export function writeEntryFields(json: JsonWriter, map: LiveMap, types: MapTypes | undefined, entry: Entry): void {
  writeBytes(json, 'key', entry.key);
  writeValues(json, map, entry.value, (bytes) => writeBytes(json, 'value', bytes));
  if (map.descriptor.inner) json.field('inner_map_id', u32Of(entry.value));
  if (types) writeTyped(json.name('formatted'), map, types, entry, false);
}

/** Runs `write` with a writer of the indented, JSON-like text that typed maps get without `-j`. */
export function withTypedText(out: Sink, write: (json: JsonWriter) => void): void {
  const json = new JsonWriter(out, true);
  try {
    write(json);
  } finally {
    json.complete(0);
    out.line();
  }
}

export function printEntry({ out, json }: Output, map: LiveMap, types: MapTypes | undefined, entry: Entry): void {
  if (json) {
    writeEntryFields(json.beginObject(), map, types, entry);
    json.end();
  } else if (types) withTypedText(out, (writer) => writeTyped(writer, map, types, entry, true));
  else out.write(entryText(map, entry));
}

export function printNotFound({ out, json }: Output, key: Uint8Array): void {
  if (!json) out.line(`key:\n${hexLines(key)}\n\nNot found`);
}

export function printNextKey({ out, json }: Output, key: Uint8Array | undefined, next: Uint8Array): void {
  if (!json) return out.line(`key:${key ? `\n${hexLines(key)}` : ' None'}\nnext key:\n${hexLines(next)}`);
  json.beginObject();
  if (key) writeBytes(json, 'key', key);
  else json.field('key', null);
  writeBytes(json, 'next_key', next);
  json.end();
}
