// A skeleton as a C header for libbpf: it embeds the object, and has bpftool's names, members and layout.
import { BPF_F_MMAPABLE } from '../../uapi/flags.js';
import { distinctIdentifiers } from '../names.js';
import type { Skeleton, SkeletonMap } from '../skeleton.js';
import { MAP_COLUMNS, PROGRAM_COLUMNS, allocateAnd, fillTables, returnUnlessFailed } from './functions.js';
import { structWithFunctions, type HeaderFunction, type Table } from './functions.js';
import { HostTypes } from './host-types.js';
import { commonMembers, findShadows, handles, structOpsMaps, withPadding } from './members.js';
import { braced, headerFile, indented, literalsOf, member, quoted, type Lines } from './text.js';

function dataStruct(host: HostTypes, name: string, { data, spec }: SkeletonMap): Lines {
  if (data === undefined) return undefined;
  // libbpf sets the options; every other variable is the host's to write, also a `const` one before loading.
  const keepQualifiers = spec.origin === 'kconfig';
  const fields = data.variables.map(({ identifier, typeId, offset, size }) => ({
    offset,
    size,
    lines: host.declare(data.btf, typeId, member(identifier), { keepQualifiers }),
  }));
  return braced(`struct ${name}__${data.identifier}`, withPadding(fields), ` *${data.identifier};`);
}

/** Programs have links, and so have struct_ops maps. */
function linksOf(skeleton: Skeleton): Map<object, { identifier: string }> {
  const owners = [...skeleton.programs, ...structOpsMaps(skeleton)];
  const identifiers = distinctIdentifiers(owners.map(({ identifier }) => identifier));
  return new Map(owners.map((owner, at) => [owner, { identifier: identifiers[at] }]));
}

function tablesOf(skeleton: Skeleton): Table[] {
  const links = linksOf(skeleton);
  const linkOf = (owner: object): string => {
    const link = links.get(owner);
    return link ? `&skel->links.${member(link.identifier)}` : 'NULL';
  };
  const mapsHaveLinks = structOpsMaps(skeleton).length > 0;
  const maps = skeleton.maps.map((map) => [
    quoted(map.lookupName),
    `&skel->maps.${member(map.identifier)}`,
    map.data ? `(void **)&skel->${map.data.identifier}` : 'NULL',
    ...(mapsHaveLinks ? [linkOf(map)] : []),
  ]);
  const programs = skeleton.programs.map((program) => [
    quoted(program.spec.name),
    `&skel->progs.${member(program.identifier)}`,
    linkOf(program),
  ]);
  return [
    { of: 'map', columns: MAP_COLUMNS + (mapsHaveLinks ? ' struct bpf_link **link;' : ''), rows: maps },
    { of: 'prog', columns: PROGRAM_COLUMNS, rows: programs },
  ];
}

/** libbpf does not map a section that has only statics, which would leave prefixed ones out of reach. */
const keepStaticsMapped = ({ maps }: Skeleton): Lines =>
  maps.map(({ identifier, data, spec }) => {
    const map = `skel->maps.${member(identifier)}`;
    const isUnmapped = data !== undefined && (spec.flags & BPF_F_MMAPABLE) === 0;
    return isUnmapped && `bpf_map__set_map_flags(${map}, bpf_map__map_flags(${map}) | BPF_F_MMAPABLE);`;
  });

/** The host defines the named structs itself, so they may not be what the BPF side compiled. */
function layoutChecks({ maps }: Skeleton): Lines {
  const checks = maps.map(({ data }) =>
    data?.variables.map(({ identifier, size, offset }) => {
      const [struct, field] = [`skel->${data.identifier}`, member(identifier)];
      return [
        `BPF_SKEL_CHECK(sizeof(${struct}->${field}) == ${size}, "unexpected size of '${identifier}'");`,
        `BPF_SKEL_CHECK(offsetof(__typeof__(*${struct}), ${field}) == ${offset}, "unexpected offset of '${identifier}'");`,
      ];
    }),
  );
  const define = (keyword: string): string => `#define BPF_SKEL_CHECK ${keyword}`;
  const definition = ['#ifdef __cplusplus', define('static_assert'), '#else', define('_Static_assert'), '#endif'];
  return ['(void)skel;', definition, checks, '#undef BPF_SKEL_CHECK'];
}

function functionsOf(skeleton: Skeleton, bytes: Uint8Array): HeaderFunction[] {
  const { name } = skeleton;
  const self = `struct ${name} *`;
  const skel = { skel: self };
  const withMethod = (
    name: string,
    result: string,
    parameters: Record<string, string>,
    body: Lines,
  ): HeaderFunction => {
    return { name, result, parameters, body, method: { name } };
  };
  return [
    withMethod('elf_bytes', 'const void *', { sz: 'size_t *' }, [
      'static const char bytes[] __attribute__((aligned(8))) =',
      indented(`${literalsOf(bytes).join('\n')};\n`),
      '*sz = sizeof(bytes) - 1;',
      'return bytes;',
    ]),
    withMethod('destroy', 'void ', skel, [
      'if (skel && skel->skeleton)',
      indented('bpf_object__destroy_skeleton(skel->skeleton);'),
      'free(skel);',
    ]),
    {
      name: 'create_skeleton',
      result: 'int ',
      parameters: skel,
      body: [
        'struct bpf_object_skeleton *s = (struct bpf_object_skeleton *)calloc(1, sizeof(*s));\n',
        ['if (!s)', indented('return -ENOMEM;')],
        'skel->skeleton = s;',
        's->sz = sizeof(*s);',
        `s->name = "${name}";`,
        's->obj = &skel->obj;',
        `s->data = (void *)${name}__elf_bytes(&s->data_sz);`,
        fillTables(tablesOf(skeleton)),
        'return 0;',
      ],
    },
    {
      name: 'open_opts',
      result: self,
      parameters: { opts: 'const struct bpf_object_open_opts *' },
      method: { name: 'open', lastDefault: 'nullptr' },
      body: [
        allocateAnd(name, `${name}__create_skeleton(skel)`),
        ['if (!err)', indented('err = bpf_object__open_skeleton(skel->skeleton, opts);')],
        returnUnlessFailed(name, [findShadows(skeleton), keepStaticsMapped(skeleton)]),
      ],
    },
    { name: 'open', result: self, parameters: {}, body: `return ${name}__open_opts(NULL);` },
    withMethod('load', 'int ', skel, 'return bpf_object__load_skeleton(skel->skeleton);'),
    withMethod('open_and_load', self, {}, [
      `${self}skel = ${name}__open();`,
      `int err = skel ? ${name}__load(skel) : 0;\n`,
      returnUnlessFailed(name),
    ]),
    withMethod('attach', 'int ', skel, 'return bpf_object__attach_skeleton(skel->skeleton);'),
    withMethod('detach', 'void ', skel, 'bpf_object__detach_skeleton(skel->skeleton);'),
    { name: 'assert', result: 'void ', parameters: skel, body: layoutChecks(skeleton) },
  ];
}

export function skeletonHeader(skeleton: Skeleton, bytes: Uint8Array): string {
  const host = new HostTypes();
  const members = [
    'struct bpf_object_skeleton *skeleton;',
    'struct bpf_object *obj;',
    commonMembers(host, skeleton),
    handles('links', 'bpf_link', [...linksOf(skeleton).values()]),
    skeleton.maps.map((map) => dataStruct(host, skeleton.name, map)),
  ];
  return headerFile(skeleton.name, 'SKEL_H', [
    '#define BPF_SKEL_SUPPORTS_MAP_AUTO_ATTACH 1\n',
    structWithFunctions(skeleton.name, members, functionsOf(skeleton, bytes)),
  ]);
}
