// The grammar of the commands that take programs from an object: `prog load`, `loadall` and `verify`.
import type { Command, WordTerm } from './types.js';

export const TYPE: WordTerm = {
  about: 'a section name or program type',
  choices: (
    'socket xdp xdp.frags tc action kprobe kretprobe uprobe tracepoint raw_tracepoint perf_event cgroup/skb ' +
    'cgroup/sock cgroup/dev sockops sk_skb sk_msg sk_lookup sk_reuseport flow_dissector lwt_in lwt_out lwt_xmit ' +
    'lwt_seg6local netfilter syscall'
  ).split(' '),
};

export const SET = {
  '[set VAR=VALUE]...': 'Set a global variable first; the verifier takes those in `.rodata` as constants',
};

const LOADING = {
  syntax: 'OBJ PATH',
  keywords: {
    'type TYPE': "Use this in place of each section's name",
    '[map { idx IDX | name OBJECT_MAP } MAP]...': "Use a live map in place of one of the object's",
    'dev IFNAME': 'The same as `offload_dev`',
    'offload_dev IFNAME': 'Offload to a device, which no simulated interface can do',
    'xdpmeta_dev IFNAME': 'Bind XDP programs to an interface, so that they may read its metadata',
    'pinmaps DIR': "Pin the object's maps in this folder",
    autoattach: "Attach each program to what its section names, and pin the link in the program's place",
    'kernel_btf FILE': "Relocate CO-RE against these types in place of the kernel's",
    'reusemaps DIR': "Reuse every map that is pinned in this folder under the name of one of the object's",
    ...SET,
    'target PROG': 'The loaded program that freplace, fentry and fexit programs attach to',
  },
  terms: {
    TYPE,
    OBJ: { about: 'an object file', complete: 'file' },
    PATH: { about: 'where to pin', complete: 'file' },
    IDX: { about: 'IDX', kind: 'number' },
    OBJECT_MAP: { about: 'a map in the object', complete: 'object-map' },
    IFNAME: { about: "an interface's name" },
  },
} satisfies Partial<Command>;

export const load: Command = {
  ...LOADING,
  name: 'load',
  summary: "Load an object's programs, and pin the first at PATH",
  details: [
    'A map marked `LIBBPF_PIN_BY_NAME` is pinned under `/sys/fs/bpf`, or reused if it is there and its definition ' +
      'agrees. Dots in the names of pins become underscores. A load that fails leaves nothing behind.',
  ],
  examples: {
    'Load a program that shares a map with an earlier one':
      'prog load firewall.o /sys/fs/bpf/second map name flows pinned /sys/fs/bpf/maps/flows',
  },
  load: async () => (await import('../handlers/prog-load.js')).load,
};

export const loadAll: Command = {
  ...LOADING,
  name: 'loadall',
  summary: "Load an object's programs, and pin each under its name in the folder PATH",
  examples: {
    'Load every program and pin the maps': 'prog loadall firewall.o /sys/fs/bpf/fw pinmaps /sys/fs/bpf/maps',
    'Load a new build over the same maps': 'prog loadall firewall.o /sys/fs/bpf/fw2 reusemaps /sys/fs/bpf/maps',
  },
  load: async () => (await import('../handlers/prog-load.js')).loadAll,
};

export const verify: Command = {
  name: 'verify',
  summary: "Say whether Linux's verifier accepts each program of some objects",
  syntax: 'FILE...',
  keywords: {
    'program PROGRAM': 'Verify only this program',
    'type TYPE': "Use this in place of the section's name, such as `xdp` or `fentry/tcp_connect`",
    ...SET,
    'target FILE:PROGRAM': 'The program that freplace, fentry and fexit programs attach to',
    'log_level LEVEL': "Print the verifier's log at this level",
    'sort KEY': 'Order the rows by these keys, with commas between: names rise, costs fall, failures come first',
    'baseline FILE': 'Compare with the `-j` output of an earlier run, and exit 1 only for a new failure',
    hotspots: "List the source lines and loops that used most of the verifier's budget",
  },
  terms: {
    TYPE,
    'FILE:PROGRAM': { about: 'an object and a program in it', complete: 'file' },
    LEVEL: { about: 'a log level', kind: 'number', choices: ['0', '1', '2'] },
    KEY: {
      about: 'a column',
      choices: ['file', 'program', 'verdict', 'insns', 'states', 'peak_states', 'stack_depth', 'memory', 'duration'],
    },
  },
  details: [
    'Each program is loaded alone, those in `?` sections too. Nothing is pinned and no state is kept. A program is ' +
      '`accepted`, `rejected` by the kernel, or `not_loaded` because the loader cannot hand it over.',
    'A rejection is shown with its source line, where the value at fault came from, and what usually mends it.',
    'Exits 0 when every program is accepted, 1 when one is not, and 255 for a wrong call or an unreadable file.',
  ],
  examples: {
    'Verify every program of an object': 'prog verify firewall.o',
    "Print one program's log, with a constant changed":
      'prog verify firewall.o program filter set strict=1 log_level 2',
    'Fail only on what got worse': 'prog verify firewall.o tracer.o baseline before.json sort insns',
  },
  load: async () => (await import('../handlers/prog-verify.js')).verify,
};
