// `prog show` as text and as JSON.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import { writeFormatted } from '../btf/values/formatted.js';
import type { ProgramHeading, ProgramInfo } from '../commands/prog/show.js';
import { type JsonObject, JsonWriter } from './json.js';

/** Local time with its offset, as `2024-05-01T12:00:00+0200`. */
function timestamp(seconds: number): string {
  const east = -new Date(seconds * 1000).getTimezoneOffset();
  const local = new Date((seconds + east * 60) * 1000).toISOString().slice(0, 19);
  const offset = Math.floor(Math.abs(east) / 60) * 100 + (Math.abs(east) % 60);
  return `${local}${east < 0 ? '-' : '+'}${String(offset).padStart(4, '0')}`;
}

export const headingText = ({ id, type, name, tag, gplCompatible }: ProgramHeading): string =>
  `${id}: ${type}  ${name && `name ${printable(name)}  `}tag ${tag}${gplCompatible ? '  gpl' : ''}`;

export const headingJson = ({ id, type, name, tag, gplCompatible }: ProgramHeading): JsonObject => ({
  id,
  type,
  name: name || undefined,
  tag,
  gpl_compatible: gplCompatible,
});

export function printProgram(out: Sink, info: ProgramInfo, withPins: boolean): void {
  const { mapIds, btfId, metadata } = info;
  out.line(headingText(info));
  out.line(`\tloaded_at ${timestamp(info.loadedAt)}  uid ${info.uid}`);
  out.write(`\txlated ${info.xlatedBytes}B  jited ${info.jitedBytes}B  memlock ${info.memlockBytes}B`);
  out.line(mapIds.length > 0 ? `  map_ids ${mapIds.join()}` : '');
  if (withPins) for (const path of info.pins) out.line(`\tpinned ${printable(path)}`);
  if (btfId !== 0) out.line(`\tbtf_id ${btfId}`);
  if (metadata.length > 0) out.line('\tmetadata:');
  for (const { name, btf, typeId, bytes } of metadata) {
    out.write(`\t\t${printable(name)} = `);
    writeFormatted(btf, typeId, bytes, new JsonWriter(out, false), { plain: true });
    out.line();
  }
}

export function writeProgram(json: JsonWriter, info: ProgramInfo, withPins: boolean): void {
  json.beginObject().fields({
    ...headingJson(info),
    loaded_at: info.loadedAt,
    uid: info.uid,
    orphaned: false,
    bytes_xlated: info.xlatedBytes,
    jited: true,
    bytes_jited: info.jitedBytes,
    bytes_memlock: info.memlockBytes,
    map_ids: info.mapIds.length > 0 ? info.mapIds : undefined,
    btf_id: info.btfId || undefined,
    pinned: withPins ? info.pins : undefined,
  });
  if (info.metadata.length > 0) {
    json.name('metadata').beginObject();
    for (const { name, btf, typeId, bytes } of info.metadata) writeFormatted(btf, typeId, bytes, json.name(name));
    json.end();
  }
  json.end();
}
