// `map dump`, streamed: as bytes, as typed text, as JSON, or as C.
import { DrybpfError } from '../base/errors.js';
import { Sink } from '../base/sink.js';
import { ValuePrinter, type ValueStyle } from '../btf/values/print.js';
import type { MapDump } from '../commands/map-dump.js';
import { u32Of } from '../maps/live-map.js';
import { mapTypeFacts } from '../spec/map-types.js';
import { strerror } from '../uapi/errno.js';
import { hexLines } from './hex.js';
import type { JsonWriter } from './json.js';
import {
  cpuValues,
  entryText,
  unreadableText,
  withTypedText,
  writeBytes,
  writeEntryFields,
  writeTyped,
} from './map-entry.js';
import { mapHeading, mapHeadingJson } from './map-show.js';
import type { Output } from './output.js';

/** Runs `print` with a sink whose lines reach `out` behind a tab. */
function indented(out: Sink, print: (sink: Sink) => void): void {
  let atLineStart = true;
  const sink = new Sink((bytes) => {
    const text = Buffer.from(bytes).toString();
    out.write((atLineStart ? '\t' : '') + text.replace(/\n(?!$)/g, '\n\t'));
    atLineStart = text.endsWith('\n');
  });
  print(sink);
  sink.flush();
}

/** One that has no keys to walk, such as a ring buffer, is shown empty rather than ending the outer dump. */
function innerDump({ open }: MapDump, value: Uint8Array): MapDump | undefined {
  const inner = open?.(value);
  return inner?.map.descriptor.keySize === 0 ? { ...inner, elements: [] } : inner;
}

function writeElements(json: JsonWriter, dump: MapDump, plain: boolean): void {
  const { map, types } = dump;
  json.beginArray();
  try {
    for (const { key, value } of dump.elements) {
      if (typeof value === 'number') {
        writeBytes(json.beginObject(), 'key', key);
        json.field('value', { error: strerror(value) }).end();
      } else if (plain && types) writeTyped(json, map, types, { key, value }, true);
      else {
        writeEntryFields(json.beginObject(), map, types, { key, value });
        const inner = innerDump(dump, value);
        if (inner) writeWithHeading(json.name('inner_map'), inner, plain);
        json.end();
      }
    }
  } catch (error) {
    // As bpftool does, a map with no keys gives an empty list and a failing status.
    if (map.descriptor.keySize === 0) json.end();
    throw error;
  }
  json.end();
}

function writeWithHeading(json: JsonWriter, dump: MapDump, plain: boolean): void {
  json.beginObject().fields(mapHeadingJson(dump.map.id, dump.map.descriptor));
  writeElements(json.name('elements'), dump, plain);
  json.end();
}

function writeDumps(json: JsonWriter, dumps: readonly MapDump[], plain: boolean): void {
  if (dumps.length === 1) return writeElements(json, dumps[0], plain);
  json.beginArray();
  for (const dump of dumps) writeWithHeading(json, dump, plain);
  json.end();
}

function printBytes(out: Sink, dump: MapDump): void {
  let count = 0;
  try {
    for (const { key, value } of dump.elements) {
      if (typeof value === 'number') {
        out.write(unreadableText(dump.map, key, value));
        continue;
      }
      count++;
      out.write(entryText(dump.map, { key, value }));
      const inner = innerDump(dump, value);
      if (inner) indented(out, (sink) => printText(sink, [inner]));
    }
  } finally {
    out.line(`Found ${count} element${count === 1 ? '' : 's'}`);
  }
}

function eachWithHeading(out: Sink, dumps: readonly MapDump[], print: (dump: MapDump) => void): void {
  for (const [index, dump] of dumps.entries()) {
    if (dumps.length > 1) out.line(`${index > 0 ? '\n' : ''}${mapHeading(dump.map.id, dump.map.descriptor)}`);
    print(dump);
  }
}

function printText(out: Sink, dumps: readonly MapDump[]): void {
  if (dumps.every(({ types }) => types)) withTypedText(out, (json) => writeDumps(json, dumps, true));
  else eachWithHeading(out, dumps, (dump) => printBytes(out, dump));
}

export function printDumps({ out, json }: Output, dumps: readonly MapDump[]): void {
  if (json) writeDumps(json, dumps, false);
  else printText(out, dumps);
}

function printAsC(out: Sink, dump: MapDump, style: ValueStyle): void {
  const { map, types } = dump;
  const { type, name, keySize } = map.descriptor;
  if (!types && !dump.open && keySize > 0) {
    throw new DrybpfError('usage', `map '${name}' was created without BTF, so it has no types to print as C`);
  }
  const { owner } = mapTypeFacts(type);
  const printer = types && new ValuePrinter(types.btf, { ...style, indent: 0 });
  const gap = style.compact ? '  ' : '\n';
  for (const { key, value } of dump.elements) {
    if (typeof value === 'number') continue;
    const inner = innerDump(dump, value);
    if (inner) {
      out.line(`key: ${hexLines(key)}  inner_map_id: ${inner.map.id}`);
      indented(out, (sink) => printAsC(sink, inner, style));
    }
    if (!types || !printer) continue;
    if (owner) out.write(`${owner} ${u32Of(key)}: `);
    else if (types.keyTypeId) {
      out.write('key: ');
      printer.print(types.keyTypeId, key, out);
      out.write(gap);
    }
    const values = cpuValues(map, value);
    (values ?? [value]).forEach((bytes, cpu) => {
      if (values) out.write(`${cpu > 0 ? gap : ''}value (CPU ${String(cpu).padStart(2, '0')}): `);
      else if (!owner && types.keyTypeId) out.write('value: ');
      printer.print(types.valueTypeId, bytes, out);
    });
    out.line();
  }
}

export function printDumpsAsC(out: Sink, dumps: readonly MapDump[], style: ValueStyle): void {
  const { indent = 0 } = style;
  if (indent > 0) indented(out, (sink) => printDumpsAsC(sink, dumps, { ...style, indent: indent - 1 }));
  else eachWithHeading(out, dumps, (dump) => printAsC(out, dump, style));
}
