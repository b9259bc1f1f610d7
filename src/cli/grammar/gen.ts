// The grammar of `gen`.
import type { Command, Group } from './types.js';

const NAME_KEYWORD = { 'name OBJECT_NAME': "the struct's name; by default the file's, without `.o`" };

const object: Command = {
  name: 'object',
  summary: 'Link BPF objects into one',
  syntax: 'OUTPUT_FILE INPUT_FILE... [prefix_statics]',
  terms: {
    OUTPUT_FILE: { about: 'the object to write', complete: 'file' },
    INPUT_FILE: { about: 'an object, or FILE=NAME to name the prefix of its statics', complete: 'file' },
  },
  details: [
    'Sections of the same name are joined, `extern` and weak functions, variables and maps are resolved and their ' +
      'types checked, and BTF is deduplicated. DWARF is dropped. A link that fails leaves OUTPUT_FILE as it was.',
    'With `prefix_statics`, a static variable is named `OBJ..VAR` in BTF and appears in the skeleton as `OBJ__VAR`. ' +
      "OBJ is the NAME given, or the file's name without `.o`.",
  ],
  examples: {
    'Link a program with a library': 'gen object app.o main.bpf.o lib.bpf.o',
    "Make the library's static `level` reachable as `lib__level`": 'gen object app.o main.o l.o=lib prefix_statics',
  },
  load: async () => (await import('../handlers/gen-object.js')).object,
};

const skeleton: Command = {
  name: 'skeleton',
  summary: 'Print a C header or a TypeScript module that embeds an object and loads it',
  syntax: 'FILE',
  keywords: { ...NAME_KEYWORD, 'format { c | ts }': 'C for libbpf (the default), or TypeScript for unit tests' },
  details: [
    "The header has bpftool's names, members and layout, and compiles as C and as C++. Each global variable has the " +
      'size that it has in BPF, also on a 32-bit host. Light skeletons (`-L`) and signing are not supported.',
    "The TypeScript module exports `load(kernel)`, which takes a `Kernel` of the package drybpf and gives the object's " +
      'maps, globals, programs and events with their exact types.',
  ],
  examples: {
    'Write the header for `struct firewall`': 'gen skeleton fw.bpf.o name firewall',
    'Write the module for a test': 'gen skeleton fw.bpf.o format ts',
  },
  load: async () => (await import('../handlers/gen-skeleton.js')).skeleton,
};

const subskeleton: Command = {
  name: 'subskeleton',
  summary: "Print a C header that finds a library's maps, programs and variables in a larger object",
  syntax: 'FILE',
  keywords: NAME_KEYWORD,
  examples: { "Write a library's header": 'gen subskeleton lib.bpf.o name lib' },
  load: async () => (await import('../handlers/gen-skeleton.js')).subskeleton,
};

const minCoreBtf: Command = {
  name: 'min_core_btf',
  summary: "Cut a kernel's BTF down to what some objects' CO-RE relocations need",
  syntax: 'INPUT OUTPUT OBJECT...',
  terms: {
    INPUT: { about: "a kernel's BTF, or with `-B` a module's", complete: 'file' },
    OUTPUT: { about: 'the raw BTF to write', complete: 'file' },
    OBJECT: { about: 'a BPF object', complete: 'file' },
  },
  examples: { 'Keep what two objects need': 'gen min_core_btf vmlinux.btf small.btf a.bpf.o b.bpf.o' },
  load: async () => (await import('../handlers/gen-min-core-btf.js')).minCoreBtf,
};

export const gen: Group = {
  name: 'gen',
  summary: 'Link objects, and generate skeletons and minimal BTF',
  terms: { OBJECT_NAME: { about: 'a C identifier' } },
  commands: [object, skeleton, subskeleton, minCoreBtf, 'help'],
};
