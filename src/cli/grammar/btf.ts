// The grammar of `btf`.
import type { Group } from './types.js';
import { STYLE_KEYWORDS } from './value-style.js';

const TYPE_KEYWORD = '{ type_id N | type TYPE_NAME }';

export const btf: Group = {
  name: 'btf',
  summary: 'Inspect type information',
  details: [
    'A `file` is raw BTF or an ELF file with a `.BTF` section, plain or inside `.gz`, `.xz` or `.tar.xz`. ' +
      "Split BTF, such as a kernel module's, needs its base in `--base-btf`.",
  ],
  terms: {
    BTF_SRC: {
      about: 'where the types come from',
      pattern: '{ id BTF_ID | prog PROG | map MAP [key | value | kv | all] | file FILE }',
    },
    SOURCE: { about: 'where the types come from', pattern: '{ id BTF_ID | prog PROG | map MAP | file FILE }' },
    FORMAT: { about: 'the form of the dump', choices: ['raw', 'c'] },
    ROOT_ID: { about: 'root ID', kind: 'number' },
    TYPE_NAME: { about: "a type's name, perhaps after `struct`, `union` or `enum`", complete: 'object-type' },
  },
  commands: [
    {
      name: 'show',
      aliases: ['list'],
      summary: 'List the BTF in the kernel, with the programs and maps that use it',
      syntax: '[id BTF_ID]',
      examples: { 'List all BTF': 'btf show' },
      load: async () => (await import('../handlers/btf-live.js')).show,
    },
    'help',
    {
      name: 'dump',
      summary: 'Print types as a listing or as a C header',
      syntax: 'BTF_SRC',
      keywords: {
        'format FORMAT': '`raw` lists every field, and is the default; `c` writes a header such as vmlinux.h',
        '[root_id ROOT_ID]...': 'Print only this type, and in C what it needs',
        unsorted: 'Keep a header in the order of type ids',
        portable: "Make a header that also compiles as C23, and beside any version of libbpf's bpf_helpers.h",
      },
      details: ["For a map, `key`, `value` or `kv` (the default) picks its own types, and `all` its object's."],
      examples: {
        "List an object's types": 'btf dump file firewall.o',
        "Write a kernel's types as a header": 'btf dump file vmlinux.btf format c',
        "List a module's types": '--base-btf vmlinux.btf btf dump file nf_conntrack.ko',
      },
      load: async () => (await import('../handlers/btf-dump.js')).dump,
    },
    {
      name: 'print',
      summary: 'Print bytes as a typed C value',
      syntax: `SOURCE ${TYPE_KEYWORD}`,
      keywords: { 'data_in FILE': 'The bytes; `-` is standard input', ...STYLE_KEYWORDS },
      required: ['data_in'],
      details: [
        "The format is that of libbpf's typed dump, which takes a nested struct for zero when its first member is; " +
          '`emit_zeroes` shows it. When the data is shorter than the type, what fits is printed and the command fails.',
      ],
      examples: { 'Decode an IP header': 'btf print file vmlinux.btf type iphdr data_in header.bin compact' },
      load: async () => (await import('../handlers/btf-type.js')).print,
    },
    {
      name: 'decl',
      summary: 'Print one type as a C declaration',
      syntax: `SOURCE ${TYPE_KEYWORD}`,
      keywords: {
        'field NAME': 'The name to declare',
        'indent N': 'How many tabs deep the declaration stands, for the lines of an anonymous struct',
      },
      examples: { 'Declare a variable of type 12': 'btf decl file firewall.o type_id 12 field rule' },
      load: async () => (await import('../handlers/btf-type.js')).decl,
    },
  ],
};
