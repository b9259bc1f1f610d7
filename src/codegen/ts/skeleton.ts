// A TypeScript module that embeds an object and loads it into the library's kernel, with exact types.
import type { MapDefinition } from '../../object/model.js';
import { mapTypeFacts } from '../../spec/map-types.js';
import type { Skeleton } from '../skeleton.js';
import { mapForm, untypedForm } from './forms.js';
import { literal, members, property } from './text.js';
import { ValueTypes } from './value-types.js';

const BASE64_LINE = /.{1,112}/g;

function mapType(types: ValueTypes | undefined, map: MapDefinition, inner?: MapDefinition): string {
  const part = (id: number, size: number): string => (types && id ? types.of(id) : untypedForm(size));
  const key = (): string => part(map.keyTypeId, map.keySize);
  const value = (): string => part(map.valueTypeId, map.valueSize);
  switch (mapForm(map.type)) {
    case 'keyed':
      return `drybpf.BpfMap<${key()}, ${map.type && mapTypeFacts(map.type).perCpu ? `Array<${value()}>` : value()}>`;
    case 'maps':
      return `drybpf.MapOfMaps<${key()}, ${inner ? mapType(types, inner) : 'drybpf.UntypedMap'}>`;
    case 'programs':
      return `drybpf.BpfMap<${key()}, drybpf.Program>`;
    case 'queue':
      return `drybpf.Queue<${value()}>`;
    case 'bloom':
      return `drybpf.BloomFilter<${value()}>`;
    case 'events':
      return 'drybpf.EventBuffer<Structs>';
    case 'samples':
      return 'drybpf.UserRingBuffer<Structs>';
    case 'opaque':
      return 'drybpf.MapInfo';
  }
}

/** As in the library, the first of a name counts. */
function distinct(entries: readonly { name: string; type: string; fixed: boolean }[]): string[] {
  const lines = new Map<string, string>();
  for (const { name, type, fixed } of entries) {
    if (!lines.has(name)) lines.set(name, `${fixed ? 'readonly ' : ''}${property(name)}: ${type}`);
  }
  return [...lines.values()];
}

export function skeletonModule({ name, object, maps, programs }: Skeleton, bytes: Uint8Array): string {
  const types = object.btf && new ValueTypes(object.btf);
  const declared = object.maps.filter((map) => map.origin === 'declared');
  const mapLines = distinct(
    declared.map((map) => ({ name: map.name, type: mapType(types, map, map.inner), fixed: true })),
  );
  const globalLines = distinct(
    maps.flatMap(({ spec, data }) =>
      types && data && spec.origin !== 'kconfig'
        ? data.variables.map(({ name, typeId }) => ({ name, type: types.of(typeId), fixed: spec.origin === 'rodata' }))
        : [],
    ),
  );
  const programLines = distinct(programs.map(({ spec }) => ({ name: spec.name, type: 'drybpf.Program', fixed: true })));
  // Nothing says which struct an event is, so any may be asked for.
  const hasEvents = declared.some(({ type, inner }) => ['events', 'samples'].includes(mapForm(inner?.type ?? type)));
  const structLines = types?.structs(hasEvents) ?? [];
  const base64 = Buffer.from(bytes).toString('base64').match(BASE64_LINE) ?? [];
  return `// The BPF object ${name}, with its types. Written by \`drybpf gen skeleton FILE format ts\`: do not edit.
import type * as drybpf from 'drybpf';

export ${structLines.length > 0 ? `interface Structs ${members(structLines)}` : `type Structs = ${members([])};`}

export interface Shape ${members([`maps: ${members(mapLines)}`, `globals: ${members(globalLines)}`, `programs: ${members(programLines)}`])}

declare function atob(text: string): string;

const OBJECT = [
${base64.map((line) => `  ${literal(line)},\n`).join('')}].join('');

export function load(kernel: drybpf.Kernel, options?: drybpf.LoadOptions<Shape>): drybpf.BpfObject<Shape> {
  const bytes = Uint8Array.from(atob(OBJECT), (character) => character.charCodeAt(0));
  return kernel.load<Shape>(bytes, options);
}
`;
}
