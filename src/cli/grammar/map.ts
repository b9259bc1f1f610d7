// The grammar of `map`.
import { MAP_TYPES } from '../../uapi/map-types.js';
import type { Command, Group } from './types.js';
import { STYLE_KEYWORDS } from './value-style.js';

const KEY = { 'key DATA': 'The key' };
const VALUE = { 'value VALUE': 'The value; in a per-CPU map, that of every CPU' };

const update = (entry: Pick<Command, 'name' | 'summary' | 'details' | 'examples'>): Command => ({
  ...entry,
  syntax: 'MAP',
  keywords: {
    ...(entry.name === 'update' ? KEY : {}),
    ...VALUE,
    '{ any | exist | noexist }': 'Whether the key must be there; in a full queue or stack, `exist` drops the oldest',
  },
  unparsed: true,
  load: async () => (await import('../handlers/map-entries.js')).update,
});

const pop = (name: string, summary: string): Command => ({
  name,
  summary,
  syntax: 'MAP',
  load: async () => (await import('../handlers/map-entries.js')).pop,
});

export const map: Group = {
  name: 'map',
  summary: 'Create, inspect and change maps',
  terms: {
    DATA: { about: 'bytes, or a typed value', pattern: '{ json TEXT | [hex] BYTE... }' },
    BYTE: { about: "a byte in C's syntax, or in hex after `hex`", kind: 'byte' },
    TEXT: { about: "JSON in the shape of the map's type; a byte array may be an IP or MAC address" },
    VALUE: {
      about: 'data, or for a program array or a map of maps the program or map',
      pattern: '{ DATA | MAP | PROG }',
    },
  },
  commands: [
    {
      name: 'show',
      aliases: ['list'],
      summary: 'List all maps, or those that a handle names',
      syntax: '[MAP]',
      examples: { 'List the maps': 'map show' },
      load: async () => (await import('../handlers/map.js')).show,
    },
    'help',
    {
      name: 'dump',
      summary: 'Print all entries of a map',
      syntax: 'MAP',
      keywords: {
        recursive: 'Print the entries of inner maps too',
        'format c': 'Print keys and values as C initialisers',
        ...STYLE_KEYWORDS,
      },
      details: [
        'A map that has BTF is printed by its types; JSON keeps the bytes in `key` and `value` and adds `formatted`. ' +
          'Local storage is listed by the number of its socket, task, inode or cgroup.',
      ],
      examples: {
        'Print a map': 'map dump name flows',
        'Print it as C, an entry a line': 'map dump name flows format c compact',
      },
      load: async () => (await import('../handlers/map.js')).dump,
    },
    update({
      name: 'update',
      summary: 'Add or replace an entry',
      details: [
        'With `json`, members that are left out are zero. A map without BTF takes a number, an address or a list of ' +
          'bytes there. Where Linux takes the descriptor of a socket, task or cgroup, give its number in the world.',
      ],
      examples: {
        'Set an entry by its bytes': 'map update name counts key 0 0 0 0 value hex 2a 00 00 00',
        'Set an entry by its types': 'map update name ports key json 443 value json true',
        'Put a program in a program array': 'map update name stages key 1 0 0 0 value name bounce',
      },
    }),
    {
      name: 'lookup',
      summary: 'Print the entry under a key',
      syntax: 'MAP',
      keywords: KEY,
      unparsed: true,
      examples: { 'Print an entry': 'map lookup name ports key json 443' },
      load: async () => (await import('../handlers/map-entries.js')).lookup,
    },
    {
      name: 'getnext',
      summary: 'Print the key that follows another, or the first',
      syntax: 'MAP',
      keywords: KEY,
      unparsed: true,
      load: async () => (await import('../handlers/map-entries.js')).getNext,
    },
    {
      name: 'delete',
      summary: 'Remove an entry',
      syntax: 'MAP',
      keywords: KEY,
      unparsed: true,
      load: async () => (await import('../handlers/map-entries.js')).remove,
    },
    {
      name: 'pin',
      summary: 'Keep a map alive under a path',
      syntax: 'MAP FILE',
      load: async () => (await import('../handlers/map.js')).pin,
    },
    {
      name: 'event_pipe',
      summary: 'Print what programs send through a ring buffer or a perf event array, until interrupted',
      syntax: 'MAP',
      keywords: {
        'cpu N': 'With `index`: the CPU to show',
        'index N': 'With `cpu`: read only this slot of a perf event array',
        once: 'Print what is waiting, and end',
      },
      details: ['Events wait in the map until they are read. Samples for which a CPU had no room are counted as lost.'],
      examples: { 'Print the events that are waiting': 'map event_pipe name events once' },
      load: async () => (await import('../handlers/map-events.js')).eventPipe,
    },
    {
      name: 'create',
      summary: 'Create a map and pin it',
      syntax: 'FILE',
      terms: {
        TYPE: { about: 'a map type', choices: MAP_TYPES.slice(1) },
        KEY_SIZE: { about: 'key size', kind: 'number' },
        VALUE_SIZE: { about: 'value size', kind: 'number' },
        MAX_ENTRIES: { about: 'max entries', kind: 'number' },
        FLAGS: { about: 'flags', kind: 'number' },
      },
      keywords: {
        'type TYPE': 'The type',
        'name NAME': 'The name, of which 15 characters are kept',
        'key KEY_SIZE': "The key's size in bytes",
        'value VALUE_SIZE': "The value's size in bytes",
        'entries MAX_ENTRIES': 'The most entries; for a ring buffer, its size in bytes',
        'flags FLAGS': 'The sum of the BPF_F_ flags, such as 1 for BPF_F_NO_PREALLOC',
        'inner_map MAP': 'For a map of maps, a map like its inner ones',
        '{ offload_dev NAME | dev NAME }': 'Refused: simulated interfaces cannot offload',
      },
      examples: { 'Create a hash map': 'map create /sys/fs/bpf/counts type hash key 4 value 8 entries 64 name counts' },
      load: async () => (await import('../handlers/map.js')).create,
    },
    {
      name: 'peek',
      summary: 'Print the next value of a queue or stack, or test a value against a Bloom filter',
      syntax: 'MAP',
      keywords: { 'value DATA': 'For a Bloom filter, the value to test' },
      unparsed: true,
      load: async () => (await import('../handlers/map-entries.js')).lookup,
    },
    update({ name: 'push', summary: 'Add a value to a stack or a Bloom filter' }),
    update({ name: 'enqueue', summary: 'Add a value to a queue, or a sample of any length to a user ring buffer' }),
    pop('pop', 'Take and print the newest value of a stack'),
    pop('dequeue', 'Take and print the oldest value of a queue'),
    {
      name: 'freeze',
      summary: 'Refuse all later changes by commands; programs may still write',
      syntax: 'MAP',
      load: async () => (await import('../handlers/map-entries.js')).freeze,
    },
  ],
};
