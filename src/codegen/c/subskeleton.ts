// A subskeleton as a C header for libbpf: a library's view of its own parts in an object that somebody else opened.
import type { Data, Skeleton, SkeletonMap } from '../skeleton.js';
import { MAP_COLUMNS, PROGRAM_COLUMNS, allocateAnd, fillTables, returnUnlessFailed } from './functions.js';
import { structWithFunctions, type HeaderFunction, type Table } from './functions.js';
import { HostTypes } from './host-types.js';
import { commonMembers, findShadows } from './members.js';
import { braced, headerFile, indented, member, quoted, type Lines } from './text.js';

/** libbpf cannot look up the variables of an arena. */
const reachableData = ({ data, spec }: SkeletonMap): Data | undefined =>
  spec.origin === 'declared' ? undefined : data;

/** Linking moves the variables, so each has a pointer of its own. */
function pointerStruct(host: HostTypes, name: string, map: SkeletonMap): Lines {
  const data = reachableData(map);
  if (data === undefined) return undefined;
  const options = { keepQualifiers: map.spec.origin === 'kconfig', byPointer: true };
  const pointers = data.variables.map(({ identifier, typeId }) =>
    host.declare(data.btf, typeId, member(identifier), options),
  );
  return braced(`struct ${name}__${data.identifier}`, pointers, ` ${data.identifier};`);
}

function tablesOf({ maps, programs }: Skeleton): Table[] {
  const handleOf = ({ identifier }: SkeletonMap): string => `&skel->maps.${member(identifier)}`;
  const variables = maps.flatMap((map) =>
    (reachableData(map)?.variables ?? []).map(({ name, identifier }) => [
      quoted(name),
      handleOf(map),
      `(void **)&skel->${map.identifier}.${member(identifier)}`,
    ]),
  );
  return [
    { of: 'var', columns: 'struct bpf_map **map; void **addr;', rows: variables },
    { of: 'map', columns: MAP_COLUMNS, rows: maps.map((map) => [quoted(map.lookupName), handleOf(map), 'NULL']) },
    {
      of: 'prog',
      columns: PROGRAM_COLUMNS,
      rows: programs.map(({ spec, identifier }) => [quoted(spec.name), `&skel->progs.${member(identifier)}`, 'NULL']),
    },
  ];
}

function functionsOf(skeleton: Skeleton): HeaderFunction[] {
  const { name } = skeleton;
  const [skel, src] = [`struct ${name} *`, 'const struct bpf_object *'];
  return [
    {
      name: 'destroy',
      result: 'void ',
      parameters: { skel },
      method: { name: 'destroy' },
      body: ['if (skel)', indented('bpf_object__destroy_subskeleton(skel->subskel);'), 'free(skel);'],
    },
    {
      name: 'find_parts',
      result: 'int ',
      parameters: { skel, src },
      body: [
        'struct bpf_object_subskeleton *s = (struct bpf_object_subskeleton *)calloc(1, sizeof(*s));\n',
        ['if (!s)', indented('return -ENOMEM;')],
        'skel->subskel = s;',
        's->sz = sizeof(*s);',
        's->obj = src;',
        fillTables(tablesOf(skeleton)),
        'return bpf_object__open_subskeleton(s);',
      ],
    },
    {
      name: 'open',
      result: skel,
      parameters: { src },
      method: { name: 'open' },
      body: [allocateAnd(name, `${name}__find_parts(skel, src)`), returnUnlessFailed(name, findShadows(skeleton))],
    },
  ];
}

export function subskeletonHeader(skeleton: Skeleton): string {
  const host = new HostTypes();
  const members = [
    'struct bpf_object *obj;',
    'struct bpf_object_subskeleton *subskel;',
    commonMembers(host, skeleton),
    skeleton.maps.map((map) => pointerStruct(host, skeleton.name, map)),
  ];
  return headerFile(skeleton.name, 'SUBSKEL_H', structWithFunctions(skeleton.name, members, functionsOf(skeleton)));
}
